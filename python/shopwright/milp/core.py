"""A formulation with its criteria and the user's rows: what the solver and the exports share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from shopwright.checking._criteria import criteria_of
from shopwright.checking._rules import enforce_rules
from shopwright.checking._timeline import Timeline
from shopwright.encodings._bridge import Kept
from shopwright.errors import InputError, ScheduleError
from shopwright.milp.criteria import (
    COLUMNS,
    OVERRUN,
    Goal,
    Measure,
    add_latest_ends,
    add_measure,
)
from shopwright.milp.linear import Constraint, Floats, Ints, Linear, evaluate, parts, settings
from shopwright.milp.program import Program, Rows
from shopwright.milp.shops import choose
from shopwright.milp.tasks import Tasks
from shopwright.milp.times import Times
from shopwright.milp.waiting import Demands, just_in_time
from shopwright.objectives import EARLINESS, Criterion, Objective
from shopwright.problems import Problem
from shopwright.problems._validation import require_safe_totals
from shopwright.schedule import Schedule

_SAFE_STEPS = 100_000
# Whole numbers with a wider range than this are lost in the tolerances.
_MOST_WHOLE_TICKS = 10_000_000


class Scored(NamedTuple):
    """A checked schedule and its criteria and then its overrun in ticks."""

    ticks: tuple[int, ...]
    schedule: Schedule

    @property
    def overrun(self) -> int:
        """The total by which it misses latest ends."""
        return OVERRUN.total(self.ticks)

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> Scored:
        """Check and score a schedule in exact integers."""
        timeline = Timeline(problem, schedule)
        enforce_rules(timeline, latest_ends=False)
        values = criteria_of(timeline)
        ticks = (values[c].ticks if c in values else 0 for c in Criterion)
        return cls((*ticks, int(timeline.overruns.sum())), schedule)


class Core:
    """Builds the program, and turns a solver's floating-point answers into exact schedules.

    With `may_miss`, latest ends are no rows, but the measure "overrun". Under `allow_idle`, a model
    that may get a user's rows has `extra` ticks of room for the waits that they demand.
    """

    # Earlier releases pickled models without these.
    _starts: Linear | None = None
    _demands = Demands()
    extra = 0

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        formulation: str,
        max_nonzeros: int,
        *,
        kept: Kept | None = None,
        may_miss: bool = False,
        extra: int | None = None,
    ) -> None:
        self.problem, self.objective = problem, objective
        self.formulation, build = choose(problem, formulation, max_nonzeros, kept)
        self.extra = extra or 0
        if extra:
            require_safe_totals(replace(problem.scaled, horizon=problem.scaled.horizon + extra))
        self.program = Program()
        self.times = Times.of(problem, kept, extra if problem.allow_idle else None)
        self.shop = build(problem, self.times, self.program)
        self.measures: dict[str, Measure] = {}
        if overrun := add_latest_ends(self.shop, may_miss=may_miss):
            self.measures[OVERRUN.name] = overrun
        self.added_rows: list[Rows] = []
        self.added_columns: list[int] = []
        self._clocks: dict[str, Linear] = {}
        self._left_shifted = False
        self.is_loose = False
        """Whether idle time would pay and no rows forbid it, so that decisions fix no times."""
        for criterion in objective.criteria:
            self.measure(criterion)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        tasks = vars(self.times).setdefault("tasks", Tasks(self.problem))
        vars(self.shop).update(traits=tasks.traits, scaled=tasks.scaled)

    @property
    def is_delicate(self) -> bool:
        """Whether the data has so many digits that a tolerance times a big-M nears one step."""
        size, capacity = self.problem.scaled.size, self.problem.scaled.capacity
        dates = (self.problem.scaled.due, self.problem.scaled.latest_end)
        targets = [
            t for own in dates if own is not None for t in (own - self.times.origin).tolist()
        ]
        steps = [self.times.span // math.gcd(self.times.step, *targets)]
        if size is not None and capacity is not None:
            steps.append(int(capacity.max()) // (int(np.gcd.reduce([*size, *capacity])) or 1))
        return max(steps) > _SAFE_STEPS

    def measure(self, criterion: Criterion) -> Measure:
        """A criterion's variable, added on first use."""
        if criterion not in self.measures:
            self.measures[criterion] = add_measure(self.shop, criterion)
            if criterion in EARLINESS:
                self._make_times_true()
        return self.measures[criterion]

    def goal(self, coefficients: Sequence[int]) -> Goal:
        """A sum of criteria to minimise or to cap."""
        return Goal(self.program, self.measures, coefficients)

    def clock(self, event: str) -> Linear:
        """The jobs' "start" or "completion" times in the user's unit."""
        time = self.shop.starts() if event == "start" else self.shop.job_completions()
        self._clocks[event] = time
        scale = self.problem.scaled.time_scale
        return time * (self.times.unit / scale) + self.times.origin / scale

    def _make_times_true(self) -> None:
        """Where later is better, the model's times must be those of its schedule."""
        if self.problem.allow_idle:
            self._allow_waiting()
        elif not self.shop.can_forbid_idle_time:
            self.is_loose = True
        elif not self._left_shifted:
            self._left_shifted = True
            self.shop.forbid_idle_time()
            self.shop.rules.forbid_idle_time()

    def _allow_waiting(self) -> None:
        if self._starts is not None:
            return
        program, span = self.program, self.times.span
        self._starts, self.is_loose = self.shop.allow_waiting() * self.times.unit, True
        if span <= _MOST_WHOLE_TICKS:
            whole = program.variables("start_tick", self._starts.shape, 0, span, integer=True)
            program.add("starts_on_tick", whole == self._starts)

    @property
    def extra_needed(self) -> int:
        """The ticks for which the added rows can make work wait."""
        shop = self.shop
        return self._demands.ticks(
            self.times.unit, shop.n * (shop.m if shop.traits.visits_all else 1)
        )

    def restrict(self, name: str, constraint: Constraint, unless: Linear | None) -> None:
        """Add a user's rows, such that the schedule of any solution obeys them."""
        rows = Rows.of(name, constraint)
        wanted_high = rows.columns[constraint.equality | (rows.coefficients > 0)]

        def pushed_up(variables: Linear) -> bool:
            return bool(np.isin(parts(variables)[0], wanted_high).any())

        for criterion, measure in self.measures.items():
            if pushed_up(measure.variable):
                raise InputError(f"row {name!r}: {criterion} can be limited only from above")
        if any(map(pushed_up, self._clocks.values())):
            self._make_times_true()
            if self.problem.allow_idle:
                times = [*self._clocks.values(), *(m.variable for m in self.measures.values())]
                clocks = np.concatenate([settings(time, 0)[0] for time in times])
                self._demands = self._demands.with_rows(rows, self.program, clocks)
        count = len(self.program.rows)
        self.program.add(name, constraint, unless=unless)
        self.added_rows += self.program.rows[count:]

    def encode(self, schedule: Schedule) -> tuple[Ints, Floats]:
        """The columns of the decisions, and their values in a schedule."""
        of_tasks = replace(schedule, ticks=self.times.tasks.of_jobs(schedule.ticks))
        columns, values = zip(*self.shop.encode(of_tasks), strict=True)
        return np.concatenate(columns), np.concatenate(values)

    def decode(self, point: Floats) -> Scored | None:
        """The schedule that a point's decisions fix; None if only tolerances let them pass."""
        if self._starts is None:
            return self._decode(point, None)
        starts = evaluate(self._starts, point).round().astype(np.int64) + self.times.origin
        exact = self._decode(point, self.shop.by_job(starts, point))
        if exact is None or self.added_rows or self.problem.due is None:
            return exact
        # The solver also lets work wait where that merely costs nothing.
        needed = just_in_time(self.problem.scaled, self.times.tasks, exact.schedule.ticks)
        tidy = self._decode(point, needed)
        counted = [at for at, name in enumerate(COLUMNS) if name in self.measures]
        return tidy if tidy and all(tidy.ticks[at] <= exact.ticks[at] for at in counted) else exact

    def _decode(self, point: Floats, starts: Ints | None) -> Scored | None:
        ticks = self.shop.decode(point, starts)
        if ticks is None:
            return None
        columns = self.times.tasks.as_jobs(ticks)._asdict()
        schedule = Schedule.from_ticks(self.problem.scaled.time_scale, **columns)
        try:
            return Scored.of(self.problem, schedule)
        except ScheduleError:
            return None

    def exclusion(self, point: Floats) -> Rows:
        """A row that forbids just this point's combination of decisions."""
        blocks = [*self.shop.decisions.values(), *self.shop.equipment_decisions]
        columns = np.concatenate([settings(block, 0)[0] for block in blocks])
        chosen = point[columns] > 0.5
        changes = Linear(columns, np.where(chosen, -1.0, 1.0), np.array(float(chosen.sum())))
        return Rows.of("excluded", changes >= 1)

    def broken_row(self, point: Floats, scored: Scored) -> str | None:
        """The first added row that fails once the schedule's own times replace the solver's."""
        if not self.added_rows:
            return None
        exact = self._with_true_values(point, scored)
        error = 1e-13 * (np.abs(exact) + self.times.origin / self.times.unit + 1)
        error[self.added_columns] = np.where(self.program.integer[self.added_columns], 0, 2e-6)
        return next((r.name for r in self.added_rows if r.violated(exact, error).any()), None)

    def _with_true_values(self, point: Floats, scored: Scored) -> Floats:
        exact = np.where(self.program.integer, point.round(), point)
        tasks = self.times.tasks
        ticks, release = tasks.of_jobs(scored.schedule.ticks), tasks.scaled.release
        for event, time in self._clocks.items():
            if len(time.shape) == 2:
                true = np.repeat(release[:, None], time.shape[1], axis=1)
                true[ticks.job, ticks.machine] = ticks.start
            else:
                true = release.copy()
                np.maximum.at(true, ticks.job, ticks.start if event == "start" else ticks.end)
                true = true if event == "start" else true[tasks.last]
            columns, values = settings(time, (true - self.times.origin) / self.times.unit)
            exact[columns] = values
        for name, value in zip(COLUMNS, scored.ticks, strict=False):
            if measure := self.measures.get(name):
                exact[parts(measure.variable)[0]] = (value - measure.offset) / measure.scale
        return exact
