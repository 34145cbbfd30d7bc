"""The seven criteria as variables, and integer objectives as a solver's costs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright.milp.linear import Floats, Linear, constant
from shopwright.milp.program import Program, Rows
from shopwright.milp.shops.base import Formulation
from shopwright.objectives import Criterion

EARLINESS = frozenset({Criterion.TOTAL_EARLINESS, Criterion.MAX_EARLINESS})
_MAXIMA = (Criterion.MAKESPAN, Criterion.MAX_TARDINESS, Criterion.MAX_EARLINESS)
_GREATEST_WEIGHT = 1000
_GREATEST_COST = 10_000
# How far a solver's bound may be off: absolutely, and as a share of the objective's range.
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-5, 1e-8


@dataclass(frozen=True)
class Measure:
    """A criterion in ticks is at most `offset + scale * variable`, and can be made equal to it.

    It differs from `offset` by a multiple of `step`. Large constants stay in the exact `offset`.
    """

    variable: Linear
    scale: int
    offset: int
    step: int


def add_measure(shop: Formulation, criterion: Criterion) -> Measure:
    """Add a criterion's variable and rows."""
    program, times, scaled, name = shop.program, shop.times, shop.scaled, criterion.value
    horizon, span, unit = times.horizon, times.span, times.unit
    if criterion is Criterion.MAKESPAN:
        makespan = program.variables(name, (), 0, horizon)
        shop.bound_makespan(makespan)
        return Measure(makespan, unit, times.origin, times.step)

    weights = scaled.weight.tolist()
    weight_step = weight_unit = math.gcd(*weights) or 1
    while max(weights) > _GREATEST_WEIGHT * weight_unit:
        weight_unit *= 10
    weight = scaled.weight / weight_unit

    def against(targets: Sequence[int], *, weighted: bool) -> tuple[Linear, Linear, Floats]:
        """Completions and their targets, and the targets by job, cut to the schedule's span."""
        cut = np.array([min(max(target, 0), span) for target in targets]) / unit
        if weighted and len(set(weights)) > 1:
            return shop.completions(), constant(cut), cut
        return *shop.unweighted_completions(cut), cut

    def total(parts: Linear, scale: int, offsets: Sequence[int], step: int) -> Measure:
        summed = (parts * weight).sum()
        variable = program.define(name, summed, 0, program.extremes(summed)[1])
        offset = sum(w * part for w, part in zip(weights, offsets, strict=True))
        return Measure(variable, scale * weight_unit, offset, step * weight_step)

    if criterion is Criterion.TOTAL_FLOW_TIME:
        releases = (scaled.release - times.origin).tolist()
        return total(against(releases, weighted=True)[0], unit, [-r for r in releases], times.step)

    assert scaled.due is not None
    due = [d - times.origin for d in scaled.due.tolist()]
    step = math.gcd(times.step, *due)
    if criterion is Criterion.TARDY_JOBS:
        # A job due before the origin is always tardy, so it counts in the offset only.
        completion, target, cut = against([span if d < 0 else d for d in due], weighted=True)
        tardy = program.binaries("tardy", shop.n)
        big_m = np.minimum(program.extremes(completion - target)[1], horizon - cut.min())
        program.add("on_time", completion <= target + tardy * np.maximum(big_m, 0))
        return total(tardy, 1, [int(d < 0) for d in due], 1)

    sign = -1 if criterion in EARLINESS else 1
    sure = [max(0, d - span) if criterion in EARLINESS else max(0, -d) for d in due]
    if criterion in _MAXIMA:
        completion, target, _ = against([d + sign * max(sure) for d in due], weighted=False)
        worst = program.variables(name, (), 0, horizon)
        program.add(f"{name}_of", worst >= (completion - target) * sign)
        return Measure(worst, unit, max(sure), math.gcd(step, span))
    completion, target, _ = against(due, weighted=True)
    label = "job_earliness" if criterion in EARLINESS else "job_tardiness"
    excess = program.variables(label, shop.n, 0, horizon)
    program.add(f"{label}_of", excess >= (completion - target) * sign)
    return total(excess, unit, sure, math.gcd(step, span))


class Goal:
    """A whole-number sum of criteria, scaled for a solver, with the solver's error allowed for."""

    def __init__(
        self, program: Program, measures: Mapping[Criterion, Measure], coefficients: Sequence[int]
    ) -> None:
        terms = [(c, measures[k]) for k, c in zip(Criterion, coefficients, strict=True) if c]
        self.is_one_maximum = len(terms) == 1 and any(
            c and k in _MAXIMA for k, c in zip(Criterion, coefficients, strict=True)
        )
        self._offset = sum(c * measure.offset for c, measure in terms)
        self._step = math.gcd(*(c * measure.step for c, measure in terms)) or 1
        # One step is 1 to the solver, unless that would make a cost very large.
        steepest = max((c * measure.scale for c, measure in terms), default=1)
        self._unit = max(Fraction(self._step), Fraction(steepest, _GREATEST_COST))
        self.cost = constant(0)
        for c, measure in terms:
            self.cost += measure.variable * float(c * measure.scale / self._unit)
        self._error = _ABSOLUTE_ERROR + _RELATIVE_ERROR * float(program.extremes(self.cost)[1])
        self._one_step = float(self._step / self._unit)
        self.gap = max(0.0, 0.8 * self._one_step - 2 * self._error)
        """The gap at which the solver may stop: the bound then still rounds up to the value."""

    def round_bound(self, bound: float) -> int:
        """The greatest value that a solver's bound proves."""
        steps = math.ceil(Fraction(max(0.0, bound - self._error)) * self._unit / self._step)
        return max(0, self._offset + steps * self._step)

    def at_most(self, value: int) -> Rows:
        """A row that keeps every schedule of at most `value`, even after the solver's errors."""
        steps = (value - self._offset) // self._step
        limit = float(steps * self._step / self._unit) + 0.1 * self._one_step + self._error
        return Rows.of("at_most", self.cost <= limit)
