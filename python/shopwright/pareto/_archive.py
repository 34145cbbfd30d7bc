"""A running front of points with payloads."""

from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shopwright import _native
from shopwright.errors import InputError
from shopwright.pareto._points import (
    Number,
    Points,
    as_count,
    as_numbers,
    as_points,
    exact_array,
    fits,
)

_Member = tuple[tuple[Number, ...], Any]
_MOST_OBJECTIVES = 10_000


class Archive:
    """The distinct non-dominated points among those added, each with a payload.

    Of equal points the first stays. Members are listed in lexicographic order, and iterating gives
    (point, payload) pairs. They are held in a tree of bounding boxes (after Jaszkiewicz and Lust,
    2018), so an offer takes about O(log n) for few objectives and at worst O(d n).

    >>> import shopwright as sw
    >>> archive = sw.pareto.Archive(2)
    >>> archive.add([3, 3], "first"), archive.add([4, 4], "worse"), archive.add([1, 5], "other")
    (True, False, True)
    >>> list(archive)
    [((1, 5), 'other'), ((3, 3), 'first')]
    """

    def __init__(self, n_objectives: int) -> None:
        self._n_objectives = as_count(n_objectives, "n_objectives", 1)
        if self._n_objectives > _MOST_OBJECTIVES:
            raise InputError(f"n_objectives is {n_objectives}; the limit is {_MOST_OBJECTIVES}")
        self._dtype: np.dtype[Any] = np.dtype(np.int64)
        self._tree = _native.ParetoArchive(self._n_objectives)

    @property
    def n_objectives(self) -> int:
        """The number of coordinates of each point."""
        return self._n_objectives

    @property
    def points(self) -> Points:
        """The members' points, as a new (k, n_objectives) array."""
        rows = [list(point) for point, _ in self]
        return exact_array(rows, "points").reshape(-1, self._n_objectives)

    @property
    def payloads(self) -> list[Any]:
        """The members' payloads, aligned with `points`."""
        return [payload for _, payload in self]

    def accepts(self, point: ArrayLike) -> bool:
        """Whether `add` would keep `point`: no member equals or dominates it."""
        row = self._comparable([as_numbers(point, "point", self._n_objectives)], "point")
        return self._tree.accepts(row)

    def add(self, point: ArrayLike, payload: Any = None) -> bool:
        """Keep `point` if it is accepted, drop the members it dominates, and say whether it was."""
        return self._offer([as_numbers(point, "point", self._n_objectives)], [payload], "point") > 0

    def extend(self, points: ArrayLike, payloads: Iterable[Any] | None = None) -> int:
        """Add each row in turn, and count those that were accepted when their turn came."""
        array = as_points(points)
        if len(array) and array.shape[1] != self._n_objectives:
            raise InputError(
                f"points has {array.shape[1]} columns for {self._n_objectives} objectives"
            )
        if payloads is not None and not isinstance(payloads, Iterable):
            raise InputError(f"payloads must list one entry for each point, but is {payloads!r}")
        listed = [None] * len(array) if payloads is None else list(payloads)
        if len(listed) != len(array):
            raise InputError(f"payloads has {len(listed)} entries for {len(array)} points")
        return self._offer(array.tolist(), listed, "points")

    def __len__(self) -> int:
        return len(self._tree)

    def __iter__(self) -> Iterator[_Member]:
        return iter(sorted(self._tree.entries(), key=itemgetter(0)))

    def __repr__(self) -> str:
        return f"<Archive: {len(self)} points, {self._n_objectives} objectives>"

    def __getstate__(self) -> tuple[int, list[_Member]]:
        return self._n_objectives, list(self)

    def __setstate__(self, state: tuple[int, list[_Member]]) -> None:
        n_objectives, members = state
        Archive.__init__(self, n_objectives)
        self._offer([list(point) for point, _ in members], [held for _, held in members], "points")

    def _offer(self, rows: list[list[Number]], payloads: list[Any], name: str) -> int:
        array = self._comparable(rows, name)
        return self._tree.extend(array, list(zip(map(tuple, rows), payloads, strict=True)))

    def _comparable(self, rows: list[list[Number]], name: str) -> Points:
        """`rows` in the members' number type, which changes if it cannot hold them exactly."""
        if all(fits(value, self._dtype) for row in rows for value in row):
            return np.array(rows, dtype=self._dtype).reshape(-1, self._n_objectives)
        members = self._tree.entries()
        try:
            joint = exact_array(rows + [list(point) for point, _ in members], name)
        except InputError:
            raise InputError(
                f"{name} cannot be compared exactly with the archive's members: "
                "none of int64, uint64 and float64 holds all their values"
            ) from None
        tree = _native.ParetoArchive(self._n_objectives)
        tree.extend(joint[len(rows) :], members)
        self._tree, self._dtype = tree, joint.dtype
        return joint[: len(rows)]
