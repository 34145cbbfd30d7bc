"""One run, as its worker process carries it out: solve, check and pack."""

import json
import math
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from shopwright.checking import check_solutions
from shopwright.encodings import decode
from shopwright.encodings._bridge import Encoded, overrun_of
from shopwright.experiments._instance import Points
from shopwright.experiments._worker import Desk
from shopwright.formats.schedules._input import solutions_in
from shopwright.formats.schedules.reading import as_schedule, loaded
from shopwright.methods import Method
from shopwright.objectives import EARLINESS, Criterion, Objective, Pareto
from shopwright.pareto import non_dominated
from shopwright.problems import Problem
from shopwright.result import Infeasible, Result, Solution
from shopwright.schedule import Schedule
from shopwright.search._report import Reporter
from shopwright.solving import solve
from shopwright.units import criterion_scale, levels


@dataclass(frozen=True)
class Trial:
    """What a function that stands in for a method is asked to do."""

    problem: Problem
    objective: Objective
    time_limit: float | None
    iterations: int | None
    seed: int
    threads: int


Solver = Method | Callable[[Trial], object]


class Outcome(NamedTuple):
    """What is stored of a run; `Record` explains the fields."""

    status: str
    seconds: float
    points: Points = ()
    bound: float | None = None
    iterations: int | None = None
    error: str | None = None
    encodings: bytes = b""


@dataclass(frozen=True)
class Attempt:
    """The job of one run. The problem travels apart from it."""

    solver: Solver
    objective: Objective
    time_limit: float | None
    iterations: int | None
    seed: int
    threads: int
    grace: float

    def __call__(self, desk: Desk) -> Outcome:
        problem, limits = desk.problem, (self.time_limit, self.iterations, self.seed, self.threads)
        desk.set_alarm(None if self.time_limit is None else self.time_limit + self.grace)
        started = time.perf_counter()
        answer: object = None
        proved = False
        try:
            if isinstance(self.solver, Method):
                answer = solve(problem, self.objective, self.solver, *limits)
            else:
                answer = self.solver(Trial(problem, self.objective, *limits))
        except Infeasible as infeasible:
            proved = infeasible.proved
        seconds = time.perf_counter() - started
        desk.set_alarm(None)
        if answer is None or _claims(answer, self.objective)[0] == "infeasible":
            return Outcome("infeasible" if proved else "no_schedule", seconds)
        return _judged(problem, self.objective, answer, seconds)


def _judged(problem: Problem, objective: Objective, answer: object, seconds: float) -> Outcome:
    if isinstance(answer, Sequence) and answer and isinstance(answer[0], Schedule | Solution):
        answer = {"solutions": list(answer)}
    answer = loaded(problem, answer)
    checked = check_solutions(problem, answer)
    reporter = Reporter(problem, objective, levels(objective, problem))
    points, encodings, shifted = [], [], False
    for solution, criteria in zip(solutions_in(answer), checked, strict=True):
        values, stored = _scored(reporter, as_schedule(problem, solution), criteria)
        shifted |= any(values[name] != criteria[name] for name in objective.criteria)
        points.append(tuple(values[level.name] for level in reporter.levels))
        encodings.append(stored)
    rows = _best_rows(points, isinstance(objective, Pareto))
    status, bounds = _claims(answer, objective)
    bound = bounds.get(reporter.levels[0].name)
    return Outcome(
        "optimal" if status == "optimal" and not shifted else "feasible",
        seconds,
        tuple(points[row] for row in rows),
        bound.item() if isinstance(bound, np.generic) else bound,
        answer.iterations if isinstance(answer, Result) else None,
        encodings=zlib.compress(json.dumps([encodings[row] for row in rows]).encode()),
    )


def _scored(
    reporter: Reporter, schedule: Schedule, criteria: Mapping[str, float]
) -> tuple[dict[str, float], object]:
    """A checked schedule's values, and what to store of it."""
    problem, names = reporter.problem, reporter.objective.criteria
    # Scoring the left-shifted schedule neither punishes slack nor lets it hide earliness.
    encoded = Encoded.of(problem, [schedule], reporter.objective)
    values = reporter.objectives(encoded.values[0].tolist())
    worse = any(values[name] > criteria[name] for name in names if name not in EARLINESS)
    # Under plant rules or in a job shop, not every schedule has an encoding that is as good.
    is_lossy = bool(problem.scaled.rules) or problem.traits.routed
    if encoded.idle or (is_lossy and (worse or overrun_of(encoded.values[0]))):
        exact = (Fraction(str(criteria.get(c, 0))) * criterion_scale(problem, c) for c in Criterion)
        values = reporter.objectives([math.ceil(ticks) for ticks in exact])
        return values, {"operations": schedule.to_list()}
    if any(values[name] != criteria[name] for name in names):
        check_solutions(problem, Solution(values, encoded.schedule(problem, 0)))
    return values, [encoded.orders[0].tolist(), encoded.choices[0].tolist() or None]


def _best_rows(points: list[tuple[float, ...]], front: bool) -> list[int]:
    rows = [row for _, row in sorted({point: row for row, point in enumerate(points)}.items())]
    if not front:
        return rows[:1]
    kept = non_dominated([points[row] for row in rows])
    return [row for row, keep in zip(rows, kept.tolist(), strict=True) if keep]


def _claims(answer: object, objective: Objective) -> tuple[object, Mapping[str, float]]:
    """The status and bounds that an answer states, unless they are about another objective."""
    if isinstance(answer, Result) and answer.objective == objective:
        return answer.status, answer.bounds
    if isinstance(answer, Mapping) and str(answer.get("objective", objective)) == str(objective):
        return answer.get("status"), answer.get("bounds") or {}
    return None, {}


def unpack_schedules(problem: Problem, encodings: bytes) -> list[Schedule]:
    rows = json.loads(zlib.decompress(encodings)) if encodings else []
    return [
        as_schedule(problem, row) if isinstance(row, dict) else decode(problem, *row)
        for row in rows
    ]
