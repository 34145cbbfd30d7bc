"""Solves a model for any form of objective."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from shopwright.formats import InputWarning
from shopwright.milp.core import Core, Scored
from shopwright.milp.criteria import OVERRUN
from shopwright.milp.highs import Cancelled, Died, Highs
from shopwright.milp.linear import Ints
from shopwright.milp.stage import Cap, Stage
from shopwright.pareto import rank
from shopwright.units import Level

_HINTS_TO_TRY = 10
_UNLIMITED = np.iinfo(np.int64).max


class SolverLost(InputWarning):
    """The search ended early, because the solver's process did."""


@dataclass(frozen=True)
class Standing:
    """What is known so far. It is replaced as a whole, so another thread can read it."""

    found: tuple[Scored, ...]
    """The best schedule, or the non-dominated ones in lexicographic order."""
    bounds: tuple[int, ...]
    nodes: int = 0
    least_overrun: int = 0


class Optimiser:
    """Minimises `levels` in turn or, with `pareto`, finds all their non-dominated points.

    Missing latest ends by less comes before all levels.
    """

    def __init__(
        self, levels: Sequence[Level], *, pareto: bool, options: dict[str, Any], nodes: int | None
    ) -> None:
        self.levels, self.pareto = levels, pareto
        self.options, self.node_limit = options, nodes
        self.highs = Highs()
        self.standing = Standing((), (0,) * len(levels))
        self._lock = threading.Lock()

    def key(self, scored: Scored) -> tuple[int, ...]:
        """A schedule's value on each level."""
        return tuple(level.total(scored.ticks) for level in self.levels)

    def offer(self, schedules: Sequence[Scored]) -> None:
        """Keep those schedules that are better than, or not dominated by, the ones known."""
        if not schedules:
            return
        with self._lock:
            known = [*self.standing.found, *schedules]
            least = min(scored.overrun for scored in known)
            known = [scored for scored in known if scored.overrun == least]
            if self.pareto:
                points, first = np.unique(self._points(known), axis=0, return_index=True)
                kept = [known[index] for index in first[rank(points) == 0]]
            else:
                kept = [min(known, key=self.key)]
            self.standing = replace(self.standing, found=tuple(kept))

    def _points(self, schedules: Sequence[Scored]) -> Ints:
        """The levels of a front are plain criteria."""
        columns = [level.coefficients.index(1) for level in self.levels]
        return np.array([[each.ticks[c] for c in columns] for each in schedules], dtype=np.int64)

    def run(self, core: Core, hints: Sequence[Scored] = ()) -> bool:
        """Search to the end, and tell whether what is found (even nothing) is proved optimal.

        `hints` are schedules that may or may not obey the added rows.
        """
        try:
            return self._run(core, hints)
        except Died as death:
            warnings.warn(f"{death}; the search ends with what it has", SolverLost, stacklevel=1)
            return False

    def _run(self, core: Core, hints: Sequence[Scored]) -> bool:
        caps: list[Cap] = []
        if OVERRUN.name in core.measures:
            proved = self._stage(core, OVERRUN, caps, None).minimise(hints[:_HINTS_TO_TRY])
            if not self.standing.found or self.standing.found[0].overrun:
                return proved
            caps, hints = [(OVERRUN, 0)], ()
        proved = True
        for index, level in enumerate(self.levels):
            proved &= self._stage(core, level, caps, index).minimise(hints[:_HINTS_TO_TRY])
            hints = ()
            if not self.standing.found:
                return proved
            if not self.pareto:
                caps = [*caps, (level, level.total(self.standing.found[0].ticks))]
        return self._trace_front(core, caps) if self.pareto else proved

    def _stage(self, core: Core, level: Level, caps: list[Cap], index: int | None) -> Stage:
        nodes = self.standing.nodes
        return Stage(
            core,
            self.highs,
            level,
            caps,
            known=self.standing.found,
            options=self.options,
            node_limit=None if self.node_limit is None else self.node_limit - nodes,
            on_schedule=lambda scored: self.offer([scored]),
            on_progress=partial(self._note_progress, level, index, nodes),
        )

    def _note_progress(
        self, level: Level, index: int | None, earlier_nodes: int, bound: int, nodes: int
    ) -> None:
        with self._lock:
            bounds = tuple(bound if i == index else b for i, b in enumerate(self.standing.bounds))
            overrun = bound if level is OVERRUN else self.standing.least_overrun
            self.standing = Standing(self.standing.found, bounds, earlier_nodes + nodes, overrun)

    def _trace_front(self, core: Core, always: list[Cap]) -> bool:
        """Search each box of points that nothing found dominates, until all are empty.

        Each box is a set of epsilon constraints, and its corner is a local upper bound in the sense
        of Klamroth, Lacour and Vanderpooten (2015).
        """
        total = tuple(map(sum, zip(*(level.coefficients for level in self.levels), strict=True)))
        summed = self.levels[0]._replace(coefficients=total)
        corners = np.full((1, len(self.levels)), _UNLIMITED)
        seen: set[bytes] = set()
        searched: set[tuple[int, ...]] = set()
        proved = True
        while True:
            for point in self._points(self.standing.found):
                if self.highs.cancelled:
                    raise Cancelled
                if point.tobytes() not in seen:
                    seen.add(point.tobytes())
                    corners = _split(corners, point)
            with_room = corners[(corners > self.standing.bounds).all(1)].tolist()
            corner = next((c for c in map(tuple, with_room) if c not in searched), None)
            if corner is None:
                return proved
            searched.add(corner)
            limits = zip(self.levels, corner, strict=True)
            caps = [(level, limit - 1) for level, limit in limits if limit < _UNLIMITED]
            proved &= self._stage(core, summed, always + caps, None).minimise(any_will_do=True)


def _split(corners: Ints, point: Ints) -> Ints:
    """The corners of the boxes that are left once `point` and all it dominates are removed."""
    hit = (point < corners).all(1)
    axes = np.eye(len(point), dtype=bool)
    new = np.unique(np.where(axes, point, corners[hit, None]).reshape(-1, len(point)), axis=0)
    both = np.vstack([corners[~hit], new])
    outermost = [not ((corner <= both).all(1) & (corner < both).any(1)).any() for corner in new]
    return np.vstack([corners[~hit], new[np.array(outermost, dtype=bool)]])
