"""The open shop."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Floats, Ints, Linear, constant, settings
from shopwright.milp.shops.base import Encoding, Formulation
from shopwright.milp.shops.rivals import Rivals
from shopwright.milp.timing import Timing, Work, lines_in_order
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks


class Disjunctive(Formulation):
    """A binary for each pair of operations that share a job or a machine."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        n, m = problem.n_jobs, problem.n_machines
        return 10 * n * m * (n + m)

    def build(self) -> None:
        program, times = self.program, self.times
        self.visits = visits = times.processing > 0
        self.assigned = constant(visits)
        release = times.release[:, None]
        latest = np.maximum(times.horizon - times.processing, release)
        self.ready = program.variables(
            "start", visits.shape, release, np.where(visits, latest, release)
        )
        if self.rules.precedences is not None:
            program.add("job_is_released", self.ready >= self.rules.released[:, None], where=visits)
        own = np.eye(self.m, dtype=bool) & visits[:, :, None]
        self.start, self.finish = self.rules.place(
            "run",
            self.ready,
            constant(times.processing),
            on=constant(own),
            shortest=np.where(own, times.processing[:, :, None], np.inf),
            earliest=self.rules.earliest(visits.shape, lambda job, k: (job, k))[1],
        )
        earliest = times.release + times.processing.sum(1)
        self.completion = program.variables(
            "completion", self.n, earliest, np.maximum(earliest, times.horizon * visits.any(1))
        )
        program.add("completion_after", self.completion[:, None] >= self.finish, where=visits)
        self.in_job = Rivals(
            self, "job", visits[..., None] & visits[:, None], self.ready, self.finish
        )
        guests = visits.T[..., None] & visits.T[:, None]
        self.on_machine = Rivals(self, "machine", guests, self.ready.T, self.finish.T)

    def starts(self) -> Linear:
        return self.start

    def completions(self) -> Linear:
        return self.completion

    def bound_makespan(self, makespan: Linear) -> None:
        super().bound_makespan(makespan)
        self.bound_by_releases(makespan, constant(self.times.processing))

    def forbid_idle_time(self) -> None:
        program, visits = self.program, self.visits
        waits = self.in_job.waits() + self.on_machine.waits().T
        program.add("one_cause", waits <= 1, where=visits)
        program.add(
            "starts_at_release",
            self.ready <= self.rules.released[:, None],
            where=visits,
            unless=waits,
        )
        self._complete_with_last_visit()

    def allow_waiting(self) -> Linear:
        self._complete_with_last_visit()
        return self.start

    def _complete_with_last_visit(self) -> None:
        program, visits = self.program, self.visits
        last = program.binaries("last_visit", visits.shape, visits)
        program.add("one_last_visit", last.sum(1) == 1, where=visits.any(1))
        done = self.completion[:, None] <= self.finish
        program.add("completion_at_last", done, where=visits, unless=1 - last)

    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        lines = lines_in_order(self.visits, self.on_machine.order(point))
        if lines is None:
            return None
        routes = np.argwhere(self.in_job.order(point)).tolist()
        timing = Timing(self.times, lines, starts)
        return timing.ticks((Work(job, earlier), Work(job, k)) for job, earlier, k in routes)

    def encode(self, schedule: Schedule) -> Encoding:
        start = np.zeros((self.n, self.m), dtype=np.int64)
        start[schedule.ticks.job, schedule.ticks.machine] = schedule.ticks.start
        return [
            settings(rivals.pairs, starts[:, :, None] < starts[:, None])
            for rivals, starts in ((self.in_job, start), (self.on_machine, start.T))
        ]
