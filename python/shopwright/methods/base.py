"""What every method is given, and what it supplies."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from shopwright import _native
from shopwright.encodings._bridge import Encoded, Goal, Kept, idle_goal, native_shop, overrun_of
from shopwright.objectives import Objective, Pareto
from shopwright.problems import Problem
from shopwright.schedule import Schedule
from shopwright.units import Level


@dataclass(frozen=True)
class Task:
    """A validated request to solve. `initial` may have no rows."""

    problem: Problem
    objective: Objective
    levels: tuple[Level, ...]
    seed: int
    threads: int
    time_limit: float | None
    iterations: int | None
    initial: Encoded
    started: float
    """The `time.perf_counter()` of the user's call, from which the time limit counts."""
    cancelled: Callable[[], bool] = lambda: False
    """Whether the caller has cancelled; only a `start` that must wait needs to ask."""
    kept: Kept | None = None
    """What has begun already, in a replanning."""

    @property
    def shop(self) -> _native.Shop:
        return native_shop(self.problem, self.objective.criteria, self.kept, self.idle)

    @cached_property
    def idle(self) -> Goal | None:
        """The goal for which jobs wait, if they may and it can gain by that."""
        return idle_goal(self.problem, self.objective)

    def rows(self, tables: tuple[Any, Any, Any]) -> Encoded:
        """The orders, choices and values that this task's shop has given."""
        return Encoded(*tables, self.kept, self.idle)

    def encoded(self, schedules: Iterable[Schedule]) -> Encoded:
        """Feasible schedules as this task's shop encodes and scores them."""
        return Encoded.of(self.problem, schedules, self.objective, self.kept)

    @property
    def goal(self) -> tuple[list[tuple[int, ...]], bool]:
        """The objective as the Rust core takes it."""
        return [level.coefficients for level in self.levels], isinstance(self.objective, Pareto)

    def key(self, values: Sequence[int] | NDArray[np.int64]) -> tuple[int, ...]:
        """What a row of values is compared by: its overrun, and then each level."""
        return overrun_of(values), *(level.total(values) for level in self.levels)

    def seconds_used(self) -> float:
        return time.perf_counter() - self.started

    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds_used()


class State(NamedTuple):
    """Where a run stands, in ticks."""

    best: Sequence[int]
    """The criteria and the overrun of the best schedule, or of a front's least member."""
    bounds: Sequence[int]
    """A proven bound on each level, which no returned solution undercuts."""
    front_size: int
    iterations: int
    optimal: bool
    finished: bool
    """Whether advancing further would do nothing."""
    least_overrun: int = 0
    """A proven bound on the total by which latest ends are missed."""


class Found(Protocol):
    """A run's answer, best first. It must pickle. `Encoded` is the usual one."""

    @property
    def values(self) -> NDArray[np.int64]:
        """The criteria and then the overrun in ticks, with a row for each solution.

        A row may end after the last column that the task needs; a missing overrun counts as 0.
        """

    def schedule(self, problem: Problem, row: int) -> Schedule: ...


class Run(ABC):
    """A method at work. It holds a schedule from the start, and after a Ctrl-C at any line."""

    @abstractmethod
    def advance(self, iterations: int | None, seconds: float) -> None:
        """Make some progress: at most `iterations`, and for not much longer than `seconds`."""

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def found(self) -> Found: ...

    @abstractmethod
    def offer(self, schedules: Encoded) -> None:
        """Take schedules from outside; the answer is then never worse than they are."""

    def close(self) -> None:  # noqa: B027
        """Release what the garbage collector would not. `state` and `found` still work."""


class Method(ABC):
    """The frozen configuration of an algorithm."""

    name: ClassVar[str]

    @property
    def default_time_limit(self) -> float | None:
        """The limit of a `solve` that is given none; None if the method ends by itself."""
        return 10.0

    @property
    def restricts(self) -> bool:
        """Whether it obeys rules beyond the problem's, which its bounds and proofs then assume."""
        return False

    @abstractmethod
    def start(self, task: Task) -> Run:
        """Quickly build a first schedule, or raise InputError if the task doesn't suit."""
