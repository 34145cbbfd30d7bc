"""What a formulation offers to the rest of the bridge."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from shopwright.milp.linear import Floats, Ints, Linear, constant
from shopwright.milp.program import Program
from shopwright.milp.rules import Rules
from shopwright.milp.times import Times
from shopwright.milp.timing import in_order as in_order
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks

Encoding = list[tuple[Ints, Floats]]


class Formulation(ABC):
    """The variables and rows of one kind of shop, without an objective.

    As built, its times may be later than the left-shifted ones, which costs nothing where later is
    never better. `forbid_idle_time` makes them equal, and `allow_waiting` makes them the
    schedule's own. Its jobs are those of `Tasks`.
    """

    assigned: Linear
    """Whether a job visits a machine."""
    lacks: ClassVar[tuple[str, ...]] = ()
    """The plant rules that it cannot take, by their names in `Scaled.rules`, and "keep"."""

    def __init__(self, problem: Problem, times: Times, program: Program) -> None:
        self.problem, self.traits, self.scaled = problem, problem.traits, times.tasks.scaled
        self.n, self.m = times.tasks.count, problem.n_machines
        self.times = times
        self.program = program
        self.decisions: dict[str, Linear] = {}
        """The binaries that fix which job runs where and in what order."""
        self.equipment_decisions: list[Linear] = []
        """Those for cranes and tools, which `decode` reads too."""
        self.rules = Rules(times, program)
        self.build()
        self.rules.add_precedences(self.completions)
        if times.kept is not None:
            for columns, values in self.encode_prefix(times.kept.ticks):
                program.lower[columns[values == 1]] = 1

    @staticmethod
    @abstractmethod
    def nonzeros(problem: Problem) -> int:
        """Roughly the most coefficients that the model can have."""

    @staticmethod  # noqa: B027
    def require_expressible(problem: Problem) -> None:
        """Refuse a problem that has a feature this model lacks."""

    @abstractmethod
    def build(self) -> None:
        """Add the variables and rows."""

    @abstractmethod
    def starts(self) -> Linear:
        """Variables for the start of processing: by job, or by job and machine."""

    @abstractmethod
    def completions(self) -> Linear:
        """Variables for each job's completion."""

    def job_completions(self) -> Linear:
        """The completions of the problem's own jobs."""
        return self.completions()[self.times.tasks.last]

    def total_setup(self) -> Linear:
        """The sum of all setups' lengths."""
        return constant(0)

    @property
    def can_forbid_idle_time(self) -> bool:
        """Whether the rows of `forbid_idle_time` would leave all left-shifted schedules."""
        return True

    @abstractmethod
    def forbid_idle_time(self) -> None:
        """Add the rows that leave only left-shifted times."""

    def allow_waiting(self) -> Linear:
        """Add the rows by which the starts of processing fix all completions, and return those."""
        return self.starts()

    def by_job(self, starts: Ints, point: Floats) -> Ints:
        """The values of the starts from `allow_waiting`, by job and machine."""
        return np.broadcast_to(starts.reshape(self.n, -1), (self.n, self.m))

    @abstractmethod
    def decode(self, point: Floats, starts: Ints | None = None) -> Ticks | None:
        """The earliest times that the binaries at `point` allow, in integers, if there are any.

        No processing begins before its entry of `starts[job, machine]`.
        """

    @abstractmethod
    def encode(self, schedule: Schedule) -> Encoding:
        """The values of the decisions in a schedule."""

    def encode_prefix(self, ticks: Ticks) -> Encoding:
        """Decisions, of which each 1 holds wherever the machines begin with these operations."""
        return []

    def bound_makespan(self, makespan: Linear) -> None:
        """Keep `makespan` at or above every completion."""
        self.program.add("makespan_after_job", makespan >= self.job_completions())

    def unweighted_completions(self, by_job: Floats) -> tuple[Linear, Linear]:
        """The completions in whichever order is cheapest to model, and `by_job` in that order."""
        return self.job_completions(), constant(by_job)

    def decide(self, name: str, shape: tuple[int, ...], where: ArrayLike = True) -> Linear:
        """Add binaries that `decode` reads."""
        self.decisions[name] = self.program.binaries(name, shape, where)
        return self.decisions[name]

    def bound_by_releases(self, makespan: Linear, work: Linear) -> None:
        """A machine's `work[job, machine]` on jobs released from some time on comes after it."""
        release = self.times.release
        since = np.unique(release)[:, None]
        later = (work * (release >= since)[:, :, None]).sum(1)
        self.program.add("work_after_release", makespan >= later + since)


def has_setups(problem: Problem) -> bool:
    """Whether any setup takes time."""
    tables = problem.scaled.setup, problem.scaled.initial_setup
    return any(table is not None and table.any() for table in tables)


def places(schedule: Schedule | Ints) -> Ints:
    """Each operation's place on its machine, from a schedule or from its column of machines."""
    machine = schedule.ticks.machine if isinstance(schedule, Schedule) else schedule
    place = np.zeros(len(machine), dtype=np.int64)
    for k in np.unique(machine):
        place[machine == k] = np.arange((machine == k).sum())
    return place


def schedule_of(time_scale: int, rows: list[tuple[int, ...]], last: str | None = None) -> Schedule:
    """A schedule from rows of job, machine, setup start and end, start, end and maybe `last`."""
    names = [*Ticks._fields[:6], *([last] if last else [])]
    columns = np.array(rows, dtype=np.int64).reshape(-1, len(names)).T
    return Schedule.from_ticks(time_scale, **dict(zip(names, columns, strict=True)))
