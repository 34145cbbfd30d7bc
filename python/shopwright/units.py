"""Between the exact integer ticks inside and the user's numbers."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shopwright.objectives import Criterion, Objective, Weighted

if TYPE_CHECKING:
    from shopwright.problems import Problem

WEIGHTED = "weighted"
"""The name that a weighted sum's value and bound go by."""
RESTRICTED = "restricted_"
"""Starts the name of a bound that holds only under a user's added rules."""

_COEFFICIENT_LIMIT = 2**60


class Level(NamedTuple):
    """An integer sum over the seven criteria's ticks; times `unit`, it is the user's value."""

    name: str
    coefficients: tuple[int, ...]
    unit: Fraction

    def total(self, ticks: Iterable[int]) -> int:
        """The sum, given all seven criteria in ticks and in the order of `Criterion`."""
        return sum(c * int(t) for c, t in zip(self.coefficients, ticks, strict=True))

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
        case Criterion.MAKESPAN | Criterion.MAX_TARDINESS | Criterion.MAX_EARLINESS:
            return scaled.time_scale
        case _:
            return scaled.time_scale * scaled.weight_scale


def to_user(ticks: int, scale: int) -> int | float:
    """`ticks / scale`: an int when the scale is 1, and otherwise the nearest float."""
    return int(ticks) if scale == 1 else int(ticks) / scale


def to_user_array(ticks: NDArray[np.int64], scale: int) -> NDArray[Any]:
    """`to_user` for an array. When the scale is 1, this is `ticks` itself."""
    if scale == 1:
        return ticks
    values = ticks / scale
    # NumPy rounds such ticks to floats before it divides, and so would round twice.
    large = np.abs(ticks) > 2**53
    values[large] = [tick / scale for tick in ticks[large].tolist()]
    return values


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
