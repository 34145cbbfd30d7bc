"""The plant rules as rows, written once for all formulations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shopwright.milp.linear import Flags, Floats, Ints, Linear, constant
from shopwright.milp.program import Program
from shopwright.milp.rules.breaks import Placement
from shopwright.milp.times import Times, binding_precedences


class Earliest(NamedTuple):
    """In a replanning, the time from which work may begin. What is kept begins just then."""

    time: Floats
    is_kept: Flags


class Rules:
    """A formulation says what work waits for; this adds precedences, breaks and what is kept.

    Where a rule is not in use, it adds nothing and hands the formulation's own times back.
    """

    def __init__(self, times: Times, program: Program) -> None:
        self._times, self._program = times, program
        self.precedences = binding_precedences(times.tasks)
        self._left_shifts: list[Callable[[], None]] = []
        self.move_work = times.windows is not None or times.kept is not None
        """Whether work may have to wait although its job and its machine are ready."""
        self.released = constant(times.release)
        """When each job's release and its predecessors let it begin."""
        if self.precedences is not None:
            waits = np.isin(np.arange(len(times.release)), self.precedences[:, 1])
            room = np.maximum(times.horizon - times.release, 0)
            delay = program.variables("held_back", len(waits), 0, room, where=waits)
            self.released = self.released + delay

    def add_precedences(self, completions: Callable[[], Linear]) -> None:
        """Release each job after its predecessors."""
        if self.precedences is None:
            return
        before, after, lag = self.precedences.T
        slack = self.released[after] - completions()[before] - lag / self._times.unit
        self._program.add("after_predecessor", slack >= 0)
        self._left_shifts.append(partial(self._release_at_once, slack, after))

    def _release_at_once(self, slack: Linear, after: Ints) -> None:
        program, release = self._program, self._times.release
        decisive = program.binaries("waits_for_predecessor", len(after))
        program.add("released_by_predecessor", slack <= 0, unless=1 - decisive)
        waits = (decisive * (np.arange(len(release))[:, None] == after)).sum(1)
        program.add("released_at_once", self.released <= release, unless=waits)

    def later_of(
        self, name: str, one: Linear, other: Linear | Floats, *, only: bool = True
    ) -> Linear:
        """A time that waits for two others and, if `only`, for nothing else once left-shifted."""
        program = self._program
        other = other if isinstance(other, Linear) else constant(other)
        least = np.maximum(program.extremes(one)[0], program.extremes(other)[0]).clip(0)
        time = program.variables(name, least.shape, least, least.clip(self._times.horizon))
        program.add(f"{name}_after_one", time >= one)
        program.add(f"{name}_after_other", time >= other)
        if only:
            self._left_shifts.append(
                partial(program.cap_at_larger, f"{name}_waits", time, one, other)
            )
        return time

    def earliest(
        self, shape: tuple[int, ...], index: Callable[[Ints, Ints], tuple[Ints, ...]]
    ) -> tuple[Earliest, Earliest] | tuple[None, None]:
        """For setups and for processing; `index` maps kept jobs and machines into `shape`."""
        times = self._times
        if times.kept is None:
            return None, None
        ticks = times.kept.ticks
        at = index(ticks.job, ticks.machine)
        is_kept = np.zeros(shape, dtype=bool)
        is_kept[at] = True

        def spread(begins: Ints) -> Earliest:
            assert times.kept is not None
            time = np.full(shape, max(times.kept.now, times.origin))
            time[at] = begins
            return Earliest((time - times.origin) / times.unit, is_kept)

        has_setup = ticks.setup_end > ticks.setup_start
        return spread(np.where(has_setup, ticks.setup_start, ticks.start)), spread(ticks.start)

    def place(
        self,
        name: str,
        ready: Linear,
        length: Linear,
        *,
        on: Linear,
        shortest: ArrayLike,
        earliest: Earliest | None,
    ) -> tuple[Linear, Linear]:
        """The begin and the end of work that is `ready`.

        `on` and `shortest` have a last axis of machines: whether the work is there, and its least
        length if so, which is infinite where it cannot be.
        """
        if earliest is not None:
            ready = self.later_of(f"{name}_from", ready, earliest.time)
        begin, end = ready, ready + length
        if self._times.windows is not None and self._program.extremes(length)[1].any():
            placement = Placement(
                self._program, self._times, name, ready, length, on, np.asarray(shortest)
            )
            self._left_shifts.append(placement.forbid_idle_time)
            begin, end = placement.begin, placement.end
        if earliest is not None:
            self._program.add(f"{name}_is_kept", begin <= earliest.time, where=earliest.is_kept)
        return begin, end

    def forbid_idle_time(self) -> None:
        """Make each time that was added here as early as its causes allow."""
        for add_rows in self._left_shifts:
            add_rows()
