"""What the models share in which a job chooses one machine, and has it to itself."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Floats, Linear, settings
from shopwright.milp.rules import Earliest
from shopwright.milp.shops.base import Encoding, Formulation
from shopwright.schedule import Ticks


class OneMachineEach(Formulation):
    """Each job runs once, on the machine to which it is `assigned`."""

    def choose_machines(self) -> None:
        """Make `assigned` the decisions that put each job on a machine."""
        self.assigned = self.decide("assigned", (self.n, self.m), self.times.allowed)
        self.program.add("one_machine", self.assigned.sum(1) == 1)

    @property
    def latest_start(self) -> Floats:
        times = self.times
        return np.maximum(times.horizon - times.least_processing, times.release)

    def place_runs(self, earliest: Earliest | None) -> None:
        """Add when each job is `ready` to run, its `start` and its `completion`."""
        program, times, rules, latest = self.program, self.times, self.rules, self.latest_start
        self.ready = program.variables("start", self.n, times.release, latest)
        self.start, end = rules.place(
            "run",
            self.ready,
            (self.assigned * times.processing).sum(1),
            on=self.assigned,
            shortest=times.if_allowed(times.processing),
            earliest=earliest,
        )
        least = times.least_processing
        self.completion = program.define("completion", end, times.release + least, latest + least)
        if rules.precedences is not None:
            program.add("job_is_released", self.ready >= rules.released)

    def starts(self) -> Linear:
        return self.start

    def completions(self) -> Linear:
        return self.completion

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        assigned = np.zeros((self.n, self.m))
        assigned[ticks.job, ticks.machine] = 1
        return [settings(self.assigned, assigned)]
