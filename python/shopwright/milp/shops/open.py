"""The open shop."""

from __future__ import annotations

import numpy as np

from shopwright.milp.linear import Flags, Floats, Linear, constant, is_set, settings
from shopwright.milp.shops.base import Encoding, Formulation, in_order, schedule_of
from shopwright.problems import Problem
from shopwright.schedule import Schedule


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
        self.start = program.variables(
            "start", visits.shape, release, np.where(visits, latest, release)
        )
        self.finish = self.start + times.processing
        earliest = times.release + times.processing.sum(1)
        self.completion = program.variables(
            "completion", self.n, earliest, np.maximum(earliest, times.horizon * visits.any(1))
        )
        program.add("completion_after", self.completion[:, None] >= self.finish, where=visits)
        self.in_job = _Rivals(self, "job", transposed=False)
        self.on_machine = _Rivals(self, "machine", transposed=True)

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
            self.start <= self.times.release[:, None],
            where=visits,
            unless=waits,
        )
        last = program.binaries("last_visit", visits.shape, visits)
        program.add("one_last_visit", last.sum(1) == 1, where=visits.any(1))
        done = self.completion[:, None] <= self.finish
        program.add("completion_at_last", done, where=visits, unless=1 - last)

    def decode(self, point: Floats) -> Schedule | None:
        scaled = self.scaled
        in_job, on_machine = self.in_job.order(point), self.on_machine.order(point)
        order = in_order(
            {
                (job, k): [(job, other) for other in np.flatnonzero(in_job[job, :, k]).tolist()]
                + [(other, k) for other in np.flatnonzero(on_machine[k, :, job]).tolist()]
                for job, k in np.argwhere(self.visits).tolist()
            }
        )
        if order is None:
            return None
        job_free, machine_free = scaled.release.tolist(), [0] * self.m
        rows: list[tuple[int, ...]] = []
        for job, k in order:
            start = max(job_free[job], machine_free[k])
            job_free[job] = machine_free[k] = end = start + int(scaled.processing[job, k])
            rows.append((job, k, start, start, start, end))
        return schedule_of(scaled.time_scale, rows)

    def encode(self, schedule: Schedule) -> Encoding:
        start = np.zeros((self.n, self.m), dtype=np.int64)
        start[schedule.ticks.job, schedule.ticks.machine] = schedule.ticks.start
        return [
            settings(rivals.pairs, starts[:, :, None] < starts[:, None])
            for rivals, starts in ((self.in_job, start), (self.on_machine, start.T))
        ]


class _Rivals:
    """The orders within each job, or on each machine, indexed by owner, earlier and later."""

    def __init__(self, shop: Disjunctive, owner: str, *, transposed: bool) -> None:
        self.program, self.owner = shop.program, owner
        visits = shop.visits.T if transposed else shop.visits
        start, finish = (time.T if transposed else time for time in (shop.start, shop.finish))
        size = visits.shape[1]
        self.both = visits[:, :, None] & visits[:, None] & ~np.eye(size, dtype=bool)
        upper = np.triu(self.both)
        self.pairs = shop.decide(f"{owner}_order", upper.shape, upper)
        index = np.arange(size)
        self.before = self.pairs + (upper - self.pairs)[:, index, index[:, None]]
        self.gap = start[:, None] - finish[:, :, None]
        self.program.add(f"{owner}_is_free", self.gap >= 0, where=self.both, unless=1 - self.before)

    def waits(self) -> Linear:
        """Whether each operation starts at the very end of a rival."""
        touches = self.program.binaries(f"waits_in_{self.owner}", self.both.shape, self.both)
        self.program.add(f"{self.owner}_waits_in_order", touches <= self.before, where=self.both)
        self.program.add(
            f"{self.owner}_not_idle", self.gap <= 0, where=self.both, unless=1 - touches
        )
        return touches.sum(1)

    def order(self, point: Floats) -> Flags:
        return is_set(self.before, point)
