"""Parallel machines with setups and cranes; one machine is the simplest case.

A job shop with setups is modelled in the same way, with its operations for jobs.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from shopwright.milp.linear import (
    Constraint,
    Flags,
    Floats,
    Ints,
    Linear,
    constant,
    is_set,
    settings,
    shifted,
)
from shopwright.milp.rules.tools import Tools, scarce
from shopwright.milp.shops.assignment import OneMachineEach
from shopwright.milp.shops.base import Encoding, places
from shopwright.milp.shops.cranes import Cranes
from shopwright.milp.shops.sequences import Sequences
from shopwright.milp.tasks import Tasks
from shopwright.milp.timing import Timing, Work, crane_handovers, crane_numbers, tool_handovers
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks


class Parallel(OneMachineEach):
    """The times of a job, whichever way a subclass orders the machines' jobs.

    Its machine is `available`, its setup may run from `begin`, and the job from `ready`. Each of
    the two does so at once, unless a break or a replanning holds it up.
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
    def for_neighbours(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        """Require `constraint[i, j]` wherever job j directly follows job i."""

    @abstractmethod
    def sequences(self, point: Floats) -> list[list[int]]:
        """Each machine's jobs in order."""

    def build(self) -> None:
        program, times, rules, n = self.program, self.times, self.rules, self.n
        self.order_jobs()
        latest, longest_setup = self.latest_start, times.longest_setup.max(1)
        self.available = program.variables("available", n, 0, latest)
        self.begin = program.variables("setup_start", n, 0, latest)
        self.setup = program.variables("setup", n, 0, longest_setup)
        setups_from, runs_from = rules.earliest((n,), lambda job, _: (job,))
        _, self.set_up = rules.place(
            "setup",
            self.begin,
            self.setup,
            on=self.assigned,
            shortest=times.if_allowed(times.least_setup),
            earliest=setups_from,
        )
        self.place_runs(runs_from)
        self.tie_setups()
        self.for_neighbours("machine_is_free", self.available >= self.completion[:, None])
        program.add("job_after_setup", self.ready >= self.set_up)
        self.may_set_up = self.available
        if times.tasks.setups_wait:
            self.may_set_up = rules.later_of("setup_ready", self.available, rules.released)
        self.cranes: Cranes | None = None
        self.left_shifted = False
        count = self.scaled.cranes
        if count is None or count >= self.m or not longest_setup.any():
            program.add("setup_at_once", self.begin == self.may_set_up)
        else:
            program.add("setup_on_free_machine", self.begin >= self.may_set_up)
            finish = program.define("setup_end", self.set_up, 0, latest)
            self.cranes = Cranes(self, count, self.begin, finish, self.mark_setups())
        self.tools: Tools | None = None
        if scarce(self.scaled).any():
            self.tools = Tools(
                self.scaled,
                times,
                program,
                begin=self.begin,
                completion=self.completion,
                first=self.first,
                for_neighbours=self.for_neighbours,
            )
            self.equipment_decisions += self.tools.decisions

    def every_job_has_a_setup(self) -> bool:
        """Whether no possible setup has length 0."""
        times = self.times
        return bool(times.first_setup[times.allowed].all() and times.setup[times.pairs].all())

    def total_setup(self) -> Linear:
        return self.setup.sum()

    @property
    def can_forbid_idle_time(self) -> bool:
        # With several cranes, the rows need that nothing else holds up a setup.
        rules = self.rules
        is_held_up = rules.move_work or rules.precedences is not None or self.traits.routed
        return self.tools is None and not (is_held_up and self.cranes and self.cranes.count > 1)

    def forbid_idle_time(self) -> None:
        program = self.program
        self.left_shifted = True
        self.for_neighbours("machine_not_idle", self.available <= self.completion[:, None])
        program.add("machine_starts_at_once", self.available <= 0, unless=1 - self.first.sum(1))
        program.cap_at_larger("waits_for_release", self.ready, self.set_up, self.rules.released)
        if self.cranes is not None:
            self.cranes.forbid_idle_time(self.may_set_up)

    def encode(self, schedule: Schedule) -> Encoding:
        equipment = [each.encode(schedule) for each in (self.cranes, self.tools) if each]
        return self.encode_prefix(schedule.ticks) + [part for own in equipment for part in own]

    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        sequences, count = self.sequences(point), self.scaled.cranes
        kept = self.times.kept.ticks if self.times.kept else None
        if sorted(job for jobs in sequences for job in jobs) != list(range(self.n)):
            return None
        timing = Timing(self.times, [[[job] for job in jobs] for jobs in sequences], starts)
        machine = {job: k for k, jobs in enumerate(sequences) for job in jobs}

        def waits(table: Flags, *, for_setup: bool) -> list[tuple[Work, Work]]:
            return [
                (Work(i, machine[i], for_setup), Work(j, machine[j], is_setup=True))
                for i, j in np.argwhere(table).tolist()
            ]

        ticks = timing.ticks(
            (waits(self.cranes.precedences(point), for_setup=True) if self.cranes else [])
            + (waits(self.tools.waits(point), for_setup=False) if self.tools else [])
        )
        if ticks is not None and self.cranes and self.left_shifted:
            return ticks._replace(crane=self.cranes.numbers(point, ticks))
        # The solver may pass a crane or a copy on although another is free. Taking the one that
        # is free first makes nothing later.
        while ticks is not None:
            numbers = None if count is None else crane_numbers(ticks, count, kept)
            turns = []
            if self.cranes and numbers is not None:
                turns += waits(crane_handovers(ticks, numbers), for_setup=True)
            if self.tools:
                limited = scarce(self.scaled)
                turns += waits(tool_handovers(self.scaled, ticks) & limited, for_setup=False)
            earlier, ticks = ticks, timing.ticks(turns)
            if ticks is not None and np.array_equal(ticks[:6], earlier[:6]):
                return ticks._replace(crane=numbers)
        return None


class Arcs(Parallel):
    """A binary for each job that directly follows another on a machine."""

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        cranes = 0 if problem.scaled.cranes is None else 2 * problem.n_machines + 20
        return Tasks(problem).count ** 2 * (8 * problem.n_machines + 5 + cranes)

    def order_jobs(self) -> None:
        self.choose_machines()
        self.lines = Sequences(self)
        self.first = self.lines.first
        self.lines.order(self.assigned)

    def tie_setups(self) -> None:
        times = self.times
        self.program.add(
            "setup_of", self.setup == self.lines.setups(times.first_setup, times.setup).sum(1)
        )
        # The big-M rows say little while the arcs are fractional; this still holds then.
        earliest = (times.release[:, None] + times.processing)[:, None]
        after = (self.lines.follows * earliest).sum((0, 2))
        self.program.add("predecessor_takes_time", self.available >= after)

    def mark_setups(self) -> Linear:
        if self.every_job_has_a_setup():
            return constant(np.ones(self.n))
        marks = self.lines.setups(np.sign(self.times.first_setup), np.sign(self.times.setup))
        return self.program.define("needs_crane", marks.sum(1), 0, 1)

    def for_neighbours(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        self.lines.for_neighbours(name, constraint, where)

    def bound_makespan(self, makespan: Linear) -> None:
        super().bound_makespan(makespan)
        program, times = self.program, self.times
        work = self.assigned * times.processing
        program.add("machine_load", makespan >= self.lines.loads(work))
        if times.release.any():
            self.bound_by_releases(makespan, work)
        if self.cranes is not None:
            tail = times.least_processing.min()
            program.add("crane_load", (makespan - tail) * self.cranes.count >= self.setup.sum())

    def sequences(self, point: Floats) -> list[list[int]]:
        return self.lines.read(point)

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        sequences = [ticks.job[ticks.machine == k].tolist() for k in range(self.m)]
        return [*super().encode_prefix(ticks), *self.lines.encode(sequences)]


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

    def for_neighbours(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        rows = constraint.slack[:, :, None, None] >= 0
        possible = self.times.pairs & np.asarray(where)[..., None]
        self.program.add(name, rows, where=possible[:, :, None], unless=self.apart)

    def sequences(self, point: Floats) -> list[list[int]]:
        return [np.nonzero(on_machine)[1].tolist() for on_machine in is_set(self.place, point).T]

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        place = np.zeros(self.place.shape)
        place[ticks.job, places(ticks.machine), ticks.machine] = 1
        return [settings(self.place, place)]
