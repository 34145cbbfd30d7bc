"""What a search gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError
from shopwright.objectives import Objective, Weighted
from shopwright.pareto._choice import choose_by_name, spread
from shopwright.pareto._points import as_count
from shopwright.problems import Problem
from shopwright.problems.base import FORMAT_VERSION
from shopwright.schedule import Schedule
from shopwright.units import WEIGHTED


@dataclass(frozen=True)
class Solution:
    """A schedule, and its value on each criterion of the objective."""

    objectives: dict[str, float]
    schedule: Schedule

    def to_dict(self) -> dict[str, Any]:
        return {"objectives": _plain(self.objectives), "operations": self.schedule.to_list()}


@dataclass(frozen=True)
class Progress:
    """The state of a search at one moment.

    `value`, `bound` and `gap` are those of the weighted sum or else of the first criterion.
    """

    seconds: float
    iterations: int
    objectives: dict[str, float]
    bounds: dict[str, float]
    front_size: int
    feasible: bool = True
    """False while the best schedule misses a latest end."""

    @property
    def _leading(self) -> str:
        return WEIGHTED if WEIGHTED in self.objectives else next(iter(self.objectives))

    @property
    def value(self) -> float:
        return self.objectives[self._leading]

    @property
    def bound(self) -> float:
        return self.bounds.get(self._leading, 0)

    @property
    def gap(self) -> float:
        return _gap(self.value, self.bound)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a search.

    `status` is "optimal" only with a proof, and otherwise "feasible"; a schedule that misses a
    latest end is "infeasible". `bounds` holds proven lower bounds by criterion.
    `solutions` has one entry or, for a Pareto objective, one for each
    non-dominated point; row i of `front` holds the objective's criteria for solution i.
    """

    problem: Problem
    objective: Objective
    status: str
    stop_reason: str
    seconds: float
    iterations: int
    bounds: dict[str, float]
    solutions: Sequence[Solution]
    front: NDArray[Any]
    history: tuple[Progress, ...] = ()

    @property
    def best(self) -> Solution:
        """The first solution."""
        return self.solutions[0]

    @property
    def schedule(self) -> Schedule:
        return self.best.schedule

    @property
    def objectives(self) -> dict[str, float]:
        return self.best.objectives

    @property
    def _leading(self) -> str:
        return WEIGHTED if isinstance(self.objective, Weighted) else self.objective.criteria[0]

    @property
    def value(self) -> float:
        """The first solution's weighted sum, or else its value on the first criterion."""
        return self.objectives[self._leading]

    @property
    def bound(self) -> float:
        """A proven lower bound on `value`."""
        return self.bounds.get(self._leading, 0)

    @property
    def gap(self) -> float:
        """(value - bound) / value, from 0 to 1: the most that `value` could still fall."""
        return _gap(self.value, self.bound)

    def choose(
        self,
        weights: Mapping[str, float] | None = None,
        limits: Mapping[str, float] | None = None,
    ) -> Solution:
        """One solution of the front: the best under `weights` that is within `limits`.

        Both go by criterion name. Criteria are scaled to their ranges on the front, so weights
        state importance whatever the units, and a criterion left out weighs nothing. Without
        weights the choice is the knee. A limit is the highest acceptable value.
        """
        names = [str(criterion) for criterion in self.objective.criteria]
        return self.solutions[choose_by_name(self.front, names, weights, limits)]

    def number_of(self, solution: Solution) -> int:
        """A solution's place in `solutions`, by which files and charts number it."""
        criteria = self.objective.criteria
        if not (isinstance(solution, Solution) and solution.objectives.keys() >= set(criteria)):
            raise InputError("chosen must be one of the result's solutions")
        point = [solution.objectives[criterion] for criterion in criteria]
        return int(np.abs(self.front - point).sum(axis=1).argmin())

    def thinned(self, k: int) -> "Result":
        """This result with at most `k` well-spread solutions, each criterion's best taken first.

        If any is dropped the front is no longer whole, so the status becomes "feasible".
        """
        rows = spread(self.front, as_count(k, "k", 1))
        if len(rows) == len(self.front):
            return self
        front = self.front[rows]
        front.flags.writeable = self.front.flags.writeable
        solutions = tuple(self.solutions[row] for row in rows.tolist())
        status = "feasible" if self.status == "optimal" else self.status
        return replace(self, status=status, solutions=solutions, front=front)

    def to_dict(self) -> dict[str, Any]:
        """The result in its JSON layout."""
        return {
            "version": FORMAT_VERSION,
            "objective": str(self.objective),
            "status": str(self.status),
            "stop_reason": str(self.stop_reason),
            "seconds": float(self.seconds),
            "bounds": _plain(self.bounds),
            **names_of(self.problem),
            "solutions": [solution.to_dict() for solution in self.solutions],
        }

    def __repr__(self) -> str:
        count = len(self.solutions)
        found = f"value={self.value}, bound={self.bound}" if count == 1 else f"{count} solutions"
        return (
            f"Result({str(self.objective)!r}, {self.status}, {found}, "
            f"stop_reason={str(self.stop_reason)!r}, seconds={self.seconds:.3g})"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__("the search was interrupted; .result holds the best schedule so far")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), self.__dict__


def names_of(problem: Problem) -> dict[str, Any]:
    """The names that a saved schedule carries, by which a later plan finds its jobs again."""
    names = {"job_names": problem.job_names, "machine_names": problem.machine_names}
    return {key: list(listed) for key, listed in names.items() if listed is not None}


class Infeasible(Exception):
    """No schedule was found that meets every latest end.

    `proved` says whether none exists. `result` holds the schedule that misses by the least in
    total, `misses` by how much each of its late jobs does, and `jobs` lists those jobs.
    """

    def __init__(
        self, message: str, result: Result, misses: dict[int, float], proved: bool
    ) -> None:
        super().__init__(message)
        self.result = result
        self.misses = misses
        self.jobs = list(misses)
        self.proved = proved

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result, self.misses, self.proved), self.__dict__


def _gap(value: float, bound: float) -> float:
    return (value - bound) / value if value > bound else 0.0


def _plain(values: Mapping[str, Any]) -> dict[str, float]:
    return {str(k): v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
