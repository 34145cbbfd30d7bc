"""Between the exact integer ticks inside and the user's numbers."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright.objectives import Criterion, Objective, Weighted
from shopwright.problems import Problem
from shopwright.problems._ticks import to_user as to_user
from shopwright.problems._ticks import to_user_array as to_user_array

WEIGHTED = "weighted"
"""The name that a weighted sum's value and bound go by."""
RESTRICTED = "restricted_"
"""Starts the name of a bound that holds only under a user's added rules."""
COLUMN = {criterion: column for column, criterion in enumerate(Criterion)}
"""Each criterion's place in a row of values."""

_COEFFICIENT_LIMIT = 2**60
_BY_WEIGHT = ("total_flow_time", "total_tardiness", "total_earliness", "tardy_jobs")


class Level(NamedTuple):
    """An integer sum over the criteria's ticks; times `unit`, it is the user's value."""

    name: str
    coefficients: tuple[int, ...]
    unit: Fraction

    def total(self, ticks: Iterable[int]) -> int:
        """The sum, given a row of values in ticks; what follows the criteria does not count."""
        return sum(c * int(t) for c, t in zip(self.coefficients, ticks, strict=False))

    def to_user(self, total: int) -> int | float:
        """A total, or a bound on one, in the user's unit."""
        value = int(total) * self.unit
        if self.unit.denominator == 1 or value > sys.float_info.max:
            return int(value)
        return float(value)


def criterion_scale(problem: Problem, criterion: str) -> int:
    """The number of a criterion's ticks in one of the user's units."""
    scaled = problem.scaled
    match Criterion(criterion):
        case Criterion.TARDY_JOBS:
            return scaled.weight_scale
        case Criterion.TOTAL_FLOW_TIME | Criterion.TOTAL_TARDINESS | Criterion.TOTAL_EARLINESS:
            return scaled.time_scale * scaled.weight_scale
        case _:
            return scaled.time_scale


def unit_of(problem: Problem, criterion: str = Criterion.MAKESPAN) -> str:
    """What a criterion counts, such as "minutes" or "weighted jobs"; empty if that is unknown."""
    if criterion not in COLUMN:
        return ""
    unit = f"{problem.shown_unit}s" if problem.shown_unit else ""
    unit = "jobs" if criterion == Criterion.TARDY_JOBS else unit
    scaled = problem.scaled
    weights = scaled.early_weight if criterion == Criterion.TOTAL_EARLINESS else scaled.weight
    weighted = unit and criterion in _BY_WEIGHT and (weights != scaled.weight_scale).any()
    return f"weighted {unit}" if weighted else unit


def with_unit(label: str, unit: str) -> str:
    """A heading such as "Makespan (minutes)". "Tardy jobs" says its unit already."""
    return f"{label} ({unit})" if unit and not label.endswith(unit) else label


def in_words(criterion: str) -> str:
    """`total_flow_time` as `Total flow time`."""
    return "Weighted sum" if criterion == WEIGHTED else criterion.replace("_", " ").capitalize()


def in_user_units(
    problem: Problem, criteria: Iterable[Criterion], ticks: NDArray[np.int64]
) -> NDArray[Any]:
    """A table with a column for each criterion; it stays int64 where no column has decimals."""
    if problem.scaled.time_scale == problem.scaled.weight_scale == 1:
        return ticks
    columns = zip(ticks.T, criteria, strict=True)
    return np.column_stack([to_user_array(t, criterion_scale(problem, c)) for t, c in columns])


def levels(objective: Objective, problem: Problem) -> tuple[Level, ...]:
    """An objective as integer sums to minimise in turn; a Pareto objective has one per criterion.

    Weights are read as the simplest fractions that their floats stand for, such as 1/10 and 1/3.
    Only where those ratios need more than 60 bits are they rounded, to 2**-59 of the largest.
    """
    objective.validate(problem)
    if isinstance(objective, Weighted):
        terms = zip(objective.criteria, objective.weights, strict=True)
        return (_level(WEIGHTED, {c: _simplest_fraction(w) for c, w in terms}, problem),)
    return tuple(_level(c.value, {c: Fraction(1)}, problem) for c in objective.criteria)


def _level(name: str, weights: dict[Criterion, Fraction], problem: Problem) -> Level:
    rates = [weights.get(c, Fraction(0)) / criterion_scale(problem, c) for c in Criterion]
    unit = Fraction(
        math.gcd(*(rate.numerator for rate in rates)),
        math.lcm(*(rate.denominator for rate in rates)),
    )
    if max(rates) / unit >= _COEFFICIENT_LIMIT:
        unit = max(rates) / (_COEFFICIENT_LIMIT // 2)
    # A positive weight never rounds to 0: however small, it still breaks ties.
    return Level(name, tuple(max(1, round(rate / unit)) if rate else 0 for rate in rates), unit)


def _simplest_fraction(weight: float) -> Fraction:
    written = Fraction(repr(weight))
    ratio = Fraction(weight).limit_denominator(10**6)
    simpler = float(ratio) == weight and ratio.denominator < written.denominator
    return ratio if simpler else written
