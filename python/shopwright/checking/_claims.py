"""Compare the values and bounds that a result states with those of its schedules."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from shopwright.checking._criteria import Exact
from shopwright.checking._timeline import Timeline
from shopwright.errors import InputError, ScheduleError, unknown_name
from shopwright.formats.options import warn
from shopwright.objectives import Criterion, Lex, Objective, Weighted, parse_objective
from shopwright.problems import Problem
from shopwright.problems._tables import show
from shopwright.units import RESTRICTED, WEIGHTED, criterion_scale, levels, to_user_array


def compare_claims(
    problem: Problem,
    result: object,
    solution: object,
    criteria: Mapping[str, Exact],
    *,
    bounded: bool,
) -> None:
    stated = _part(result, "objective")
    objective = parse_objective(stated) if isinstance(stated, str | Objective) else None
    values = dict(criteria)
    if isinstance(objective, Weighted):
        values[WEIGHTED] = _weighted_value(problem, objective, criteria)
    for name, claim in _claims(solution, "objectives", values).items():
        if _excess(claim, values[name]):
            raise ScheduleError(
                "objective", f"{name} is {values[name].to_user()}, but is reported as {claim}"
            )
    # These bounds hold only among schedules that are optimal on the earlier criteria.
    conditional = objective.criteria[1:] if isinstance(objective, Lex) else ()
    for name, bound in _claims(result, "bounds", values).items():
        if bounded and name not in conditional and _excess(bound, values[name]) > 0:
            raise ScheduleError(
                "bound", f"{name} is {values[name].to_user()}, below its lower bound of {bound}"
            )


def compare_setup_ends(t: Timeline, solution: object) -> None:
    """Warn of a stated `setup_end` that does not follow from its `setup_start`."""
    listed = solution.get("operations") if isinstance(solution, Mapping) else solution
    if not isinstance(listed, list | tuple) or not t.setup.any():
        return
    claims = [operation.get("setup_end") for operation in listed if type(operation) is dict]
    ends = to_user_array(t.setup_end[t.setup > 0], t.scale).tolist()
    # A result of `solve` lists them in this very order, which saves matching row by row.
    if [claim for claim in claims if claim is not None] in ([], ends):
        return
    # A job may come back to a machine, but only one visit at a time has a setup that takes time.
    places = zip(t.job.tolist(), t.machine.tolist(), t.start.tolist(), strict=True)
    rows = {place: row for row, place in enumerate(places) if t.setup[row]}
    for operation in listed:
        if type(operation) is dict and isinstance(end := operation.get("setup_end"), int | float):
            start = round(float(operation["start"]) * t.scale)
            row = rows.get((operation["job"], operation["machine"], start))
            if row is not None and not abs(end * t.scale - int(t.setup_end[row])) < 0.5:
                warn(f"ignored setup_end {end}, which differs from {t.setup_of(row)}")
                return


def _part(holder: object, key: str) -> Any:
    return holder.get(key) if isinstance(holder, Mapping) else getattr(holder, key, None)


def _claims(holder: object, key: str, values: Mapping[str, Exact]) -> dict[str, float]:
    """The numbers under `key`, without a weighted sum whose weights are not known."""
    claims = _part(holder, key)
    if claims is None:
        return {}
    if not isinstance(claims, Mapping):
        raise InputError(f"{key} is {show(claims)}, but must map criteria to numbers")
    numbers = {}
    for name, claim in claims.items():
        number = claim.item() if isinstance(claim, np.generic) else claim
        if type(number) not in (int, float) or not abs(number) < math.inf:
            raise InputError(f"{key}[{name!r}] is {show(claim)}, but must be a finite number")
        name = name.removeprefix(RESTRICTED) if key == "bounds" and isinstance(name, str) else name
        if name in values:
            numbers[name] = number
        elif name in list(Criterion):
            raise InputError(f"{key} holds {name}, but the problem has no 'due'")
        elif name != WEIGHTED:
            raise unknown_name("criterion", name, Criterion)
    return numbers


def _weighted_value(problem: Problem, objective: Weighted, criteria: Mapping[str, Exact]) -> Exact:
    (level,) = levels(objective, problem)
    total = level.unit * sum(
        coefficient * criterion_scale(problem, name) * Fraction(*criteria[name])
        for name, coefficient in zip(Criterion, level.coefficients, strict=True)
        if coefficient
    )
    scale = math.lcm(total.denominator, level.unit.denominator)
    return Exact(int(total * scale), scale)


def _excess(claim: float, value: Exact) -> Fraction:
    """How far `claim` lies above `value`, or 0 within a float's noise."""
    excess = Fraction(claim) - Fraction(*value)
    if isinstance(claim, int):
        return excess if abs(excess) >= 1 or claim < 2**53 else Fraction(0)
    drift = min(1e-9 * max(1.0, abs(claim)), 1 / (4 * value.scale))
    return excess if abs(excess) > max(drift, 4 * math.ulp(claim)) else Fraction(0)
