"""Between Python's problems and schedules and the Rust core's shops and encodings."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright import _native
from shopwright.checking._criteria import criteria_of
from shopwright.checking._timeline import Timeline
from shopwright.objectives import EARLINESS, Criterion, Objective, Pareto, Weighted
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks
from shopwright.units import levels

Goal = tuple[tuple[tuple[int, ...], ...], bool]
"""Each level's coefficients, and whether the levels are the axes of a front."""
OVERRUN = len(Criterion)
"""In a row of values, the place of the total by which latest ends are missed."""
TOOL_CONFLICT = 2**61
"""From this overrun on, a schedule has a tool, or a job, on two machines at once."""


def overrun_of(values: Sequence[int] | NDArray[np.int64]) -> int:
    """0 for a row that ends with the criteria."""
    return int(values[OVERRUN]) if len(values) > OVERRUN else 0


@dataclass(frozen=True, eq=False)
class Kept:
    """The operations that began before `now`, in the problem's ticks. Nothing else does."""

    now: int
    ticks: Ticks
    _cache: dict[Any, Any] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Kept, (self.now, self.ticks)


def goal_of(problem: Problem, objective: Objective) -> Goal:
    """The objective as the Rust core takes it."""
    rows = tuple(level.coefficients for level in levels(objective, problem))
    return rows, isinstance(objective, Pareto)


def idle_goal(problem: Problem, wanted: Objective | Collection[str]) -> Goal | None:
    """The goal that decides where jobs wait, if any should. A list of criteria means their sum."""
    criteria = wanted.criteria if isinstance(wanted, Objective) else wanted
    if "allow_idle" not in problem.scaled.rules or EARLINESS.isdisjoint(criteria):
        return None
    whole = wanted if isinstance(wanted, Objective) else Weighted(dict.fromkeys(criteria, 1))
    return goal_of(problem, whole)


def native_shop(
    problem: Problem,
    criteria: Collection[str] = (),
    kept: Kept | None = None,
    idle: Goal | None = None,
) -> _native.Shop:
    """The problem's Rust twin that can score `criteria`, built once. Its jobs wait for `idle`.

    A plant knows all rules and the total setup time. The tuned shops know only a line's buffers,
    and that families share no batch. A job shop is always a plant, for its sums' searches.
    """
    scaled = problem.scaled
    rules = set(scaled.rules) - {"family", "buffers"}
    if idle is None and EARLINESS.isdisjoint(criteria):
        rules -= {"allow_idle", "earliness_weight"}
    is_plant = kept or rules or Criterion.TOTAL_SETUP_TIME in criteria or problem.traits.routed
    cache, key = (kept or problem)._cache, "plant" if is_plant else "shop"
    shop: _native.Shop | None = cache.get(key)
    if shop is None:
        if is_plant:
            begun, now = (kept.ticks, kept.now) if kept else (None, 0)
            shop = _native.build_plant(problem.kind, scaled, begun, now)[0]
        else:
            shop = _native.build_shop(problem.kind, scaled)
        cache[key] = shop
    return shop if idle is None else shop.for_goal(idle)


@dataclass(frozen=True, eq=False)
class Encoded:
    """Schedules as rows of encodings, each with a row of values in ticks.

    They are left-shifted, unless jobs wait for the goal `idle`. A row with a schedule in `given`
    stands for that one exactly.
    """

    orders: NDArray[np.uint32]
    choices: NDArray[np.uint32]
    values: NDArray[np.int64]
    kept: Kept | None = None
    idle: Goal | None = None
    given: tuple[Schedule | None, ...] = ()

    @classmethod
    def of(
        cls,
        problem: Problem,
        schedules: Iterable[Schedule],
        criteria: Objective | Collection[str] = (),
        kept: Kept | None = None,
    ) -> Encoded:
        """Keeps the orders of feasible schedules, and their idle time only where it counts."""
        schedules, idle = list(schedules), idle_goal(problem, criteria)
        names = criteria.criteria if isinstance(criteria, Objective) else criteria
        shop = native_shop(problem, names, kept, idle)
        orders, choices, values = shop.encode([schedule.ticks for schedule in schedules])
        given: list[Schedule | None] = [None] * len(schedules)
        for row, schedule in enumerate(schedules if idle and not kept else ()):
            if own := values_of(problem, schedule):
                values[row], given[row] = own, schedule
        return cls(orders, choices, values, kept, idle, tuple(given))

    def schedule(self, problem: Problem, row: int) -> Schedule:
        if self.given and (given := self.given[row]):
            return given
        shop = native_shop(problem, kept=self.kept, idle=self.idle)
        columns = shop.decode(self.orders[row], self.choices[row])
        return Schedule.from_ticks(problem.scaled.time_scale, **columns)

    def __add__(self, other: Encoded) -> Encoded:
        """The rows of both."""
        pairs = (self.orders, other.orders), (self.choices, other.choices)
        orders, choices = map(np.concatenate, pairs)
        given = (*(self.given or [None] * len(self)), *(other.given or [None] * len(other)))
        values = np.concatenate([self.values, other.values])
        return Encoded(orders, choices, values, self.kept, self.idle, given)

    def __len__(self) -> int:
        return len(self.values)


def values_of(problem: Problem, schedule: Schedule) -> list[int] | None:
    """A feasible schedule's row of values, unless its times are too fine or too late for ticks."""
    scaled = problem.scaled
    if schedule.time_scale != scaled.time_scale or schedule.ticks.end.max() > scaled.horizon:
        return None
    timeline = Timeline(problem, schedule)
    values, overrun = criteria_of(timeline), 0
    if scaled.latest_end is not None:
        overrun = int(timeline.lateness(scaled.latest_end, scaled.has_latest_end).clip(0).sum())
    return [*(values[criterion].ticks for criterion in Criterion), overrun]
