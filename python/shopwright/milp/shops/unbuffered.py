"""A line on which a job holds its machine until it enters the next: blocking, or no-wait."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Linear, shifted
from shopwright.milp.shops.base import Formulation


class Unbuffered:
    """All times go by place and machine. A job `leaves` a machine at its `finish` or later."""

    def __init__(self, shop: Formulation, finish: Linear) -> None:
        self._program, self._horizon, self._finish = shop.program, shop.times.horizon, finish
        self._anticipatory = shop.scaled.anticipatory
        self.leaves = finish
        if shop.scaled.buffers == "blocking":
            earliest = self._program.extremes(finish)[0]
            latest = np.maximum(earliest, self._horizon)
            self.leaves = self._program.variables("leaves", finish.shape, earliest, latest)
            self._program.add("leaves_the_line", self.leaves[:, -1] == finish[:, -1])
        self._needs_job: Linear | None = None

    def enter(self, start: Linear, setup_start: Linear, needs_job: Linear | None) -> None:
        """A job enters at its `start`, or with its setup where that `needs_job`."""
        program, enters = self._program, self.leaves[:, :-1]
        if needs_job is None or not program.extremes(needs_job)[1].any():
            program.add("enters_at_start", enters == start[:, 1:])
            return
        self._needs_job = needs_job = program.define("setup_needs_job", needs_job, 0, 1)
        program.add("enters_by_start", enters <= start[:, 1:])
        program.add("enters_from_setup", enters >= setup_start[:, 1:])
        program.add("enters_at_start", enters >= start[:, 1:], unless=needs_job[:, 1:])
        program.add("enters_at_setup", enters <= setup_start[:, 1:], unless=1 - needs_job[:, 1:])

    def forbid_late_entry(self, released: Linear, setup: Linear, length: Linear) -> None:
        """Left-shift a no-wait line that has no breaks.

        A job completes as soon as it would with buffers, and enters as soon wherever it can wait
        between a setup and its processing. All its other times follow from these.
        """
        program, finish = self._program, self._finish
        soonest = program.variables("soonest_entry", finish.shape, 0, self._horizon)
        free, end = shifted(finish), soonest + length
        free, end = (free + setup, end) if self._anticipatory else (free, end + setup)
        arrival = shifted(end.T).T + released[:, None] * (np.arange(finish.shape[1]) == 0)
        program.cap_at_larger("waits_for_job", soonest, free, arrival)
        program.add("completes_at_once", finish[:, -1] <= end[:, -1])
        if self._needs_job is not None:
            at_once = finish[:, :-1] <= soonest[:, 1:]
            program.add("enters_at_once", at_once, unless=1 - self._needs_job[:, 1:])
