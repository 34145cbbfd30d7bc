"""Parallel machines with setups and cranes; one machine is the simplest case."""

from __future__ import annotations

from abc import abstractmethod
from itertools import pairwise

import numpy as np

from shopwright.milp.linear import Constraint, Floats, Linear, constant, is_set, settings, shifted
from shopwright.milp.shops.base import Encoding, Formulation, in_order, places, schedule_of
from shopwright.milp.shops.cranes import Cranes
from shopwright.problems import Problem
from shopwright.schedule import Schedule


class Parallel(Formulation):
    """The times of a job, whichever way a subclass orders the machines' jobs.

    Its machine is `available`, its setup runs from `begin`, and it runs from `start`.
    """

    first: Linear
    """Whether a job is the first on a machine."""

    @abstractmethod
    def order_jobs(self) -> None:
        """Add the decisions, and set `assigned` and `first`."""

    @abstractmethod
    def tie_setups(self) -> None:
        """Make `setup` each job's setup time."""

    @abstractmethod
    def mark_setups(self) -> Linear:
        """Whether each job's setup takes any time."""

    @abstractmethod
    def for_neighbours(self, name: str, constraint: Constraint) -> None:
        """Require `constraint[i, j]` wherever job j directly follows job i."""

    @abstractmethod
    def sequences(self, point: Floats) -> list[list[int]]:
        """Each machine's jobs in order."""

    @abstractmethod
    def encode_sequences(self, schedule: Schedule) -> Encoding:
        """The decisions of `order_jobs` in a schedule."""

    def build(self) -> None:
        program, times, n = self.program, self.times, self.n
        self.order_jobs()
        least = times.least_processing
        latest = np.maximum(times.horizon - least, times.release)
        longest_setup = np.maximum(times.first_setup, times.setup.max(0)).max(1)
        self.available = program.variables("available", n, 0, latest)
        self.begin = program.variables("setup_start", n, 0, latest)
        self.setup = program.variables("setup", n, 0, longest_setup)
        self.start = program.variables("start", n, times.release, latest)
        self.completion = program.define(
            "completion",
            self.start + (self.assigned * times.processing).sum(1),
            times.release + least,
            latest + least,
        )
        self.tie_setups()
        self.for_neighbours("machine_is_free", self.available >= self.completion[:, None])
        program.add("job_after_setup", self.start >= self.begin + self.setup)
        self.cranes: Cranes | None = None
        self.left_shifted = False
        count = self.scaled.cranes
        if count is None or count >= self.m or not longest_setup.any():
            program.add("setup_at_once", self.begin == self.available)
        else:
            program.add("setup_on_free_machine", self.begin >= self.available)
            finish = program.define("setup_end", self.begin + self.setup, 0, latest)
            self.cranes = Cranes(self, count, self.begin, finish, self.mark_setups())

    def every_job_has_a_setup(self) -> bool:
        """Whether no possible setup has length 0."""
        times = self.times
        return bool(times.first_setup[times.allowed].all() and times.setup[times.pairs].all())

    def starts(self) -> Linear:
        return self.start

    def completions(self) -> Linear:
        return self.completion

    def forbid_idle_time(self) -> None:
        program = self.program
        self.left_shifted = True
        self.for_neighbours("machine_not_idle", self.available <= self.completion[:, None])
        program.add("machine_starts_at_once", self.available <= 0, unless=1 - self.first.sum(1))
        ready = self.begin + self.setup
        program.cap_at_larger("waits_for_release", self.start, ready, self.times.release)
        if self.cranes is not None:
            self.cranes.forbid_idle_time(
                self.available, lambda name, time: self.for_neighbours(name, time >= time[:, None])
            )

    def encode(self, schedule: Schedule) -> Encoding:
        cranes = [] if self.cranes is None else self.cranes.encode(schedule)
        return self.encode_sequences(schedule) + cranes

    def decode(self, point: Floats) -> Schedule | None:
        scaled, sequences = self.scaled, self.sequences(point)
        if sorted(job for jobs in sequences for job in jobs) != list(range(self.n)):
            return None
        machine = {job: k for k, jobs in enumerate(sequences) for job in jobs}
        previous = {job: i for jobs in sequences for i, job in pairwise(jobs)}
        setup = {
            job: int(
                scaled.setup_time(k, previous[job], job)
                if job in previous
                else scaled.first_setup(k, job)
            )
            for job, k in machine.items()
        }
        priority = self._priority(point, machine, previous, setup)
        if priority is None:
            return None
        free = [0] * self.m
        cranes = [0] * min(scaled.cranes or self.m, self.m)
        rows: list[tuple[int, ...]] = []
        for job in priority:
            k, crane = machine[job], cranes.index(min(cranes))
            begin = max(free[k], cranes[crane]) if setup[job] else free[k]
            if setup[job]:
                cranes[crane] = begin + setup[job]
            start = max(begin + setup[job], int(scaled.release[job]))
            free[k] = start + int(scaled.processing[job, k])
            row = (job, k, begin, begin + setup[job], start, free[k])
            rows.append(row if scaled.cranes is None else (*row, crane))
        rows.sort(key=lambda row: row[1])
        return schedule_of(scaled.time_scale, rows, None if scaled.cranes is None else "crane")

    def _priority(
        self,
        point: Floats,
        machine: dict[int, int],
        previous: dict[int, int],
        setup: dict[int, int],
    ) -> list[int] | None:
        """The order in which the jobs ask for a crane."""
        waits = (
            np.zeros((self.n, self.n)) if self.cranes is None else self.cranes.precedences(point)
        )
        givers = {job: np.flatnonzero(waits[:, job]).tolist() for job in machine}
        order = in_order({j: givers[j] + ([previous[j]] if j in previous else []) for j in machine})
        if order is None:
            return None
        begin: dict[int, int] = {}
        end, freed = {-1: 0}, {-1: 0}
        for job in order:
            before = previous.get(job, -1)
            crane_free = max((begin[i] + setup[i] for i in givers[job]), default=0)
            freed[job] = max(crane_free, freed[before])
            begin[job] = max(crane_free, end[before])
            start = max(begin[job] + setup[job], int(self.scaled.release[job]))
            end[job] = start + int(self.scaled.processing[job, machine[job]])
        # By free time the model's times come back exactly; by start, no time gets later.
        exact = self.left_shifted and self.cranes is not None
        return sorted(order, key=(freed if exact else begin).__getitem__)


class Arcs(Parallel):
    """A binary for each job that directly follows another on a machine."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        cranes = 0 if problem.scaled.cranes is None else 2 * problem.n_machines + 20
        return problem.n_jobs**2 * (8 * problem.n_machines + 5 + cranes)

    def order_jobs(self) -> None:
        program, times, n, m = self.program, self.times, self.n, self.m
        self.assigned = self.decide("assigned", (n, m), times.allowed)
        self.first = self.decide("first", (n, m), times.allowed)
        self.follows = self.decide("follows", (n, n, m), times.pairs)
        program.add("one_machine", self.assigned.sum(1) == 1)
        program.add("one_first", self.first.sum(0) <= 1, where=times.allowed.any(0))
        comes = self.first + self.follows.sum(0) == self.assigned
        program.add("one_predecessor", comes, where=times.allowed)
        program.add("one_successor", self.follows.sum(1) <= self.assigned, where=times.allowed)
        self.arcs = self.follows.sum(2)
        possible = times.pairs.any(2)
        program.add("one_way", self.arcs + self.arcs.T <= 1, where=np.triu(possible))
        short = times.pairs & (times.setup + times.processing <= times.short)
        program.forbid_cycles("rank", self.arcs, np.asarray(short.any(2)))

    def _setups(self, first: Floats, later: Floats) -> Linear:
        return self.first * first + (self.follows * later).sum(0)

    def tie_setups(self) -> None:
        times = self.times
        self.program.add(
            "setup_of", self.setup == self._setups(times.first_setup, times.setup).sum(1)
        )
        # The big-M rows say little while the arcs are fractional; this still holds then.
        earliest = (times.release[:, None] + times.processing)[:, None]
        after = (self.follows * earliest).sum((0, 2))
        self.program.add("predecessor_takes_time", self.available >= after)

    def mark_setups(self) -> Linear:
        if self.every_job_has_a_setup():
            return constant(np.ones(self.n))
        marks = self._setups(np.sign(self.times.first_setup), np.sign(self.times.setup))
        return self.program.define("needs_crane", marks.sum(1), 0, 1)

    def for_neighbours(self, name: str, constraint: Constraint) -> None:
        self.program.add(name, constraint, where=self.times.pairs.any(2), unless=1 - self.arcs)

    def bound_makespan(self, makespan: Linear) -> None:
        super().bound_makespan(makespan)
        program, times = self.program, self.times
        work = self.assigned * times.processing
        opening = np.maximum(times.first_setup, times.release[:, None])
        program.add("machine_load", makespan >= (work + self._setups(opening, times.setup)).sum(0))
        if times.release.any():
            self.bound_by_releases(makespan, work)
        if self.cranes is not None:
            tail = times.least_processing.min()
            program.add("crane_load", (makespan - tail) * self.cranes.count >= self.setup.sum())

    def sequences(self, point: Floats) -> list[list[int]]:
        earlier, later = np.nonzero(is_set(self.arcs, point))
        successor = dict(zip(earlier.tolist(), later.tolist(), strict=True))
        sequences = [np.flatnonzero(first).tolist() for first in is_set(self.first, point).T]
        for jobs in sequences:
            while jobs and jobs[-1] in successor:
                jobs.append(successor.pop(jobs[-1]))
        return sequences

    def encode_sequences(self, schedule: Schedule) -> Encoding:
        job, machine = schedule.ticks.job, schedule.ticks.machine
        assigned, first = np.zeros((2, self.n, self.m))
        follows = np.zeros((self.n, self.n, self.m))
        assigned[job, machine] = 1
        first[job, machine] = places(schedule) == 0
        for k in range(self.m):
            jobs = job[machine == k]
            follows[jobs[:-1], jobs[1:], k] = 1
        return [
            settings(self.assigned, assigned),
            settings(self.first, first),
            settings(self.follows, follows),
        ]


class CranePaper(Parallel):
    """Bektur and Saraç (2016): a binary for each job, place and machine, and big-M timing."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        return problem.n_jobs**3 * problem.n_machines * 24

    def order_jobs(self) -> None:
        program, n, m = self.program, self.n, self.m
        self.place = place = self.decide("place", (n, n, m), self.times.allowed[:, None])
        filled = place.sum(0)
        used = self.times.allowed.any(0)
        program.add("no_gaps", filled <= shifted(filled), where=(np.arange(n) > 0)[:, None] & used)
        program.add("one_job", filled <= 1, where=used)
        program.add("one_place", place.sum((1, 2)) == 1)
        self.assigned, self.first = place.sum(1), place[:, 0]
        # Indexed by previous job, job, the previous job's place, and machine.
        self.apart = 2 - place[:, None, :-1] - place[None, :, 1:]

    def _tie(self, name: str, variables: Linear, first: Floats, later: Floats) -> None:
        times = self.times
        self.program.add(
            f"first_{name}", variables[:, None] == first, where=times.allowed, unless=1 - self.first
        )
        self.program.add(
            f"later_{name}",
            variables[:, None, None] == later[:, :, None],
            where=times.pairs[:, :, None],
            unless=self.apart,
        )

    def tie_setups(self) -> None:
        self._tie("setup", self.setup, self.times.first_setup, self.times.setup)

    def mark_setups(self) -> Linear:
        if self.every_job_has_a_setup():
            return constant(np.ones(self.n))
        needed = self.program.variables("needs_crane", self.n, 0, 1)
        self._tie("need", needed, np.sign(self.times.first_setup), np.sign(self.times.setup))
        return needed

    def for_neighbours(self, name: str, constraint: Constraint) -> None:
        rows = constraint.slack[:, :, None, None] >= 0
        self.program.add(name, rows, where=self.times.pairs[:, :, None], unless=self.apart)

    def sequences(self, point: Floats) -> list[list[int]]:
        return [np.nonzero(on_machine)[1].tolist() for on_machine in is_set(self.place, point).T]

    def encode_sequences(self, schedule: Schedule) -> Encoding:
        place = np.zeros(self.place.shape)
        place[schedule.ticks.job, places(schedule), schedule.ticks.machine] = 1
        return [settings(self.place, place)]
