"""Fronts, crowding and hypervolume."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright import _native
from shopwright.errors import InputError
from shopwright.pareto._points import Number, Points, as_numbers, as_points, fits


def rank(points: ArrayLike) -> NDArray[np.int64]:
    """The front of each row: 0 if no row dominates it, 1 if only rows of front 0 do, and so on.

    Equal rows share a front. Takes O(n log n) for two objectives, O(n log² n) for three and at
    worst O(d n²) for d above that, by a sweep with a binary search over the fronts (Jensen, 2003;
    Zhang and others, 2015).

    >>> import shopwright as sw
    >>> sw.pareto.rank([[1, 4], [2, 2], [3, 3], [2, 2], [4, 4]]).tolist()
    [0, 0, 1, 0, 2]
    """
    return _native.pareto_rank(as_points(points))


def non_dominated(points: ArrayLike) -> NDArray[np.bool_]:
    """A mask of the rows that no other dominates, equal rows included: `rank(points) == 0`.

    Takes O(n log n) up to three objectives (Kung, Luccio and Preparata, 1975) and at worst
    O(d n²) for d above that.

    >>> import shopwright as sw
    >>> sw.pareto.non_dominated([[1, 4], [2, 2], [3, 3]]).tolist()
    [True, True, False]
    """
    return _native.pareto_non_dominated(as_points(points))


def crowding_distance(points: ArrayLike) -> NDArray[np.float64]:
    """The room around each row, with all rows taken as one front (Deb and others, 2002).

    It is the mean over objectives of the gap between the row's two neighbours, as a share of that
    objective's finite range. The two ends of each objective get infinity, a repeat of an earlier
    row gets 0, and a constant objective is ignored. Takes O(d n log n).

    >>> import shopwright as sw
    >>> sw.pareto.crowding_distance([[0, 8], [1, 4], [4, 2], [8, 0]]).tolist()
    [inf, 0.625, 0.6875, inf]
    """
    return _native.pareto_crowding(as_points(points), False)


def dynamic_crowding_distance(points: ArrayLike) -> NDArray[np.float64]:
    """CD / ln(1 / V), which favours rows whose gaps differ by objective (Luo and others, 2008).

    CD is `crowding_distance`, and V the variance of the gaps that CD is the mean of. V is never
    above 1/4, and counts as at least 2**-52 so that rows with equal gaps are still ordered by CD.
    Takes O(d n log n).

    >>> import shopwright as sw
    >>> sw.pareto.dynamic_crowding_distance([[0, 8], [1, 4], [4, 2], [8, 0]]).round(3).tolist()
    [inf, 0.15, 0.205, inf]
    """
    return _native.pareto_crowding(as_points(points), True)


def hypervolume(points: ArrayLike, reference: ArrayLike) -> float:
    """The volume that the rows dominate, up to the point `reference`. Larger is better.

    A row adds nothing unless it is below the reference on every objective. Takes O(n log n) up to
    three objectives (Beume and others, 2009). Above that it uses WFG (While, Bradstreet and
    Barone, 2012), whose time grows exponentially with the number of objectives.

    >>> import shopwright as sw
    >>> sw.pareto.hypervolume([[1, 3], [2, 2], [3, 1]], reference=[4, 4])
    6.0
    """
    array = as_points(points)
    corner = as_numbers(reference, "reference", array.shape[1] if len(array) else None)
    for axis, value in enumerate(corner):
        if not abs(value) < 2**1023:
            raise InputError(f"reference[{axis}] must be a finite number below 2**1023 in size")
    if not len(array):
        return 0.0
    offsets = [_offsets(column, value) for column, value in zip(array.T, corner, strict=True)]
    return _native.pareto_hypervolume(np.column_stack(offsets))


def _offsets(column: Points, reference: Number) -> NDArray[np.float64]:
    """`column - reference` where that is negative, and not negative elsewhere."""
    if column.dtype.kind == "f":
        nearest = float(reference)
        remainder = 0 if fits(reference, column.dtype) else reference - int(nearest)
        with np.errstate(over="ignore"):
            return np.asarray(column - nearest - float(remainder))
    # Integers are subtracted from the last whole number below the reference, and rounded after.
    anchor = min(math.ceil(reference) - 1, int(column.max()))
    if anchor < int(column.min()):
        return np.zeros(len(column))
    below = np.uint64(anchor % 2**64) - column.astype(np.uint64)
    depths = below + float(Fraction(reference) - anchor)
    return np.where(column <= column.dtype.type(anchor), -depths, 0.0)
