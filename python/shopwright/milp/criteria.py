"""The criteria and the overrun as variables, and integer objectives as a solver's costs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright.milp.linear import Flags, Floats, Ints, Linear, constant
from shopwright.milp.program import Program, Rows
from shopwright.milp.shops.base import Formulation
from shopwright.objectives import EARLINESS, Criterion
from shopwright.units import Level

COLUMNS: tuple[str, ...] = (*Criterion, "overrun")
"""A row of values: the criteria, then the total by which latest ends are missed."""
OVERRUN = Level("overrun", (0,) * len(Criterion) + (1,), Fraction(1))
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
    program, times, scaled, name = shop.program, shop.times, shop.problem.scaled, criterion.value
    horizon, span, unit = times.horizon, times.span, times.unit
    if criterion is Criterion.MAKESPAN:
        makespan = program.variables(name, (), 0, horizon)
        shop.bound_makespan(makespan)
        return Measure(makespan, unit, times.origin, times.step)
    if criterion is Criterion.TOTAL_SETUP_TIME:
        setups = shop.total_setup()
        most = max(0.0, float(program.extremes(setups)[1]))
        return Measure(program.define(name, setups, 0, most), unit, 0, times.step)

    in_ticks = scaled.early_weight if criterion is Criterion.TOTAL_EARLINESS else scaled.weight
    weights = in_ticks.tolist()
    weight_step = weight_unit = math.gcd(*weights) or 1
    while max(weights) > _GREATEST_WEIGHT * weight_unit:
        weight_unit *= 10
    weight = in_ticks / weight_unit

    def against(targets: Sequence[int], *, weighted: bool) -> tuple[Linear, Linear, Floats]:
        """Completions and their targets, and the targets by job, cut to the schedule's span."""
        cut = np.array([min(max(target, 0), span) for target in targets]) / unit
        if weighted and len(set(weights)) > 1:
            return shop.job_completions(), constant(cut), cut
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
    due = _dates(shop, scaled.due, scaled.has_due, 0 if criterion in EARLINESS else span)
    step = math.gcd(times.step, *due)
    if criterion is Criterion.TARDY_JOBS:
        # A job due before the origin is always tardy, so it counts in the offset only.
        completion, target, cut = against([span if d < 0 else d for d in due], weighted=True)
        tardy = program.binaries("tardy", shop.problem.n_jobs)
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
    excess = program.variables(label, shop.problem.n_jobs, 0, horizon)
    program.add(f"{label}_of", excess >= (completion - target) * sign)
    return total(excess, unit, sure, math.gcd(step, span))


def _dates(shop: Formulation, dates: Ints, is_given: Flags | None, otherwise: int) -> list[int]:
    """Each job's date in ticks after the origin."""
    given = [True] * shop.problem.n_jobs if is_given is None else is_given.tolist()
    pairs = zip(dates.tolist(), given, strict=True)
    return [date - shop.times.origin if has_one else otherwise for date, has_one in pairs]


def add_latest_ends(shop: Formulation, *, may_miss: bool) -> Measure | None:
    """Add rows for the latest ends. If jobs `may_miss` them, measure by how much they do in all."""
    program, times, scaled = shop.program, shop.times, shop.problem.scaled
    if scaled.latest_end is None:
        return None
    ends = _dates(shop, scaled.latest_end, scaled.has_latest_end, times.span)
    cut = np.array([min(max(end, 0), times.span) for end in ends])
    sure = sum(max(0, -end) for end in ends)
    completion, latest = shop.unweighted_completions(cut / times.unit)
    if not may_miss:
        # No job can meet a latest end that lies before the origin.
        program.add("latest_end", completion <= (constant(-1) if sure else latest))
        return None
    miss = program.variables("job_overrun", shop.problem.n_jobs, 0, times.horizon)
    program.add("latest_end", completion <= latest + miss)
    total = program.define("overrun", miss.sum(), 0, shop.problem.n_jobs * times.horizon)
    return Measure(total, times.unit, sure, math.gcd(times.step, *cut[cut < times.span].tolist()))


class Goal:
    """A whole-number sum of criteria, scaled for a solver, with the solver's error allowed for."""

    def __init__(
        self, program: Program, measures: Mapping[str, Measure], coefficients: Sequence[int]
    ) -> None:
        counted = {name: c for name, c in zip(COLUMNS, coefficients, strict=False) if c}
        terms = [(c, measures[name]) for name, c in counted.items()]
        self.is_one_maximum = len(terms) == 1 and any(name in _MAXIMA for name in counted)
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
