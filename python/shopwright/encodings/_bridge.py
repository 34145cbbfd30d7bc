"""Between Python's problems and schedules and the Rust core's shops and encodings."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright import _native
from shopwright.objectives import Criterion
from shopwright.problems import Problem
from shopwright.schedule import Schedule, Ticks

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


def native_shop(
    problem: Problem, criteria: Collection[str] = (), kept: Kept | None = None
) -> _native.Shop:
    """The problem's Rust twin that can score `criteria`, built once.

    A plant knows all rules and the total setup time. The tuned shops know only the rule that
    families share no batch. A job shop is always a plant, whose searches it needs for sums.
    """
    scaled = problem.scaled
    has_rules = bool(kept or set(scaled.rules) - {"family"})
    is_plant = has_rules or Criterion.TOTAL_SETUP_TIME in criteria or problem.traits.routed
    cache, key = (kept or problem)._cache, "plant" if is_plant else "shop"
    shop: _native.Shop | None = cache.get(key)
    if shop is None:
        if is_plant:
            begun, now = (kept.ticks, kept.now) if kept else (None, 0)
            shop = _native.build_plant(problem.kind, scaled, begun, now)[0]
        else:
            shop = _native.build_shop(problem.kind, scaled)
        cache[key] = shop
    return shop


@dataclass(frozen=True, eq=False)
class Encoded:
    """Left-shifted schedules as rows of encodings, each with a row of values in ticks."""

    orders: NDArray[np.uint32]
    choices: NDArray[np.uint32]
    values: NDArray[np.int64]
    kept: Kept | None = None

    @classmethod
    def of(
        cls,
        problem: Problem,
        schedules: Iterable[Schedule],
        criteria: Collection[str] = (),
        kept: Kept | None = None,
    ) -> Encoded:
        """Keeps the orders of feasible schedules, and drops their idle time."""
        shop = native_shop(problem, criteria, kept)
        return cls(*shop.encode([schedule.ticks for schedule in schedules]), kept)

    def schedule(self, problem: Problem, row: int) -> Schedule:
        columns = native_shop(problem, kept=self.kept).decode(self.orders[row], self.choices[row])
        return Schedule.from_ticks(problem.scaled.time_scale, **columns)

    def __add__(self, other: Encoded) -> Encoded:
        """The rows of both."""
        pairs = (self.orders, other.orders), (self.choices, other.choices)
        orders, choices = map(np.concatenate, pairs)
        return Encoded(orders, choices, np.concatenate([self.values, other.values]), self.kept)

    def __len__(self) -> int:
        return len(self.values)
