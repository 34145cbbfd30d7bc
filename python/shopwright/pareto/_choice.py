"""Pick one row, or a few, from a front."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright import _native
from shopwright.errors import InputError
from shopwright.pareto._points import Number, Points, as_count, as_entries, as_number, as_points


def spread(points: ArrayLike, k: int) -> NDArray[np.int64]:
    """The ascending indices of `k` well-spread rows, or of all rows if there are no more.

    The best row of each objective is taken first. Each further one is the farthest from those
    taken, with objectives scaled to their ranges (Gonzalez, 1985). Dominated rows count like any
    other. Takes about O(n log n) for few objectives, and at worst O(d n k).

    >>> import shopwright as sw
    >>> sw.pareto.spread([[0, 9], [1, 8], [4, 4], [8, 1], [9, 0]], 3).tolist()
    [0, 2, 4]
    """
    array = as_points(points)
    return _native.pareto_spread(array, min(as_count(k, "k", 0), len(array)))


def choose(
    points: ArrayLike,
    weights: ArrayLike | None = None,
    limits: Sequence[float | None] | ArrayLike | None = None,
) -> int:
    """The index of the non-dominated row within `limits` that is best under `weights`.

    Each objective is scaled from 0 (its best on the front) to 1 (its worst), so weights state
    importance whatever the units. The least weighted sum wins; ties go to the row nearest the
    ideal point, then to the first. Without weights all count equally, which gives the `knee`.
    `limits` holds each objective's highest acceptable value, or None. Costs as `non_dominated`.

    >>> import shopwright as sw
    >>> front = [[100, 90], [110, 30], [150, 20], [200, 0]]
    >>> sw.pareto.choose(front, weights=[1, 5])
    3
    >>> sw.pareto.choose(front, limits=[None, 25])
    2
    """
    array = _some_points(points)
    objectives = array.shape[1]
    return _choose(
        array,
        [str(axis) for axis in range(objectives)],
        None if weights is None else as_entries(weights, "weights", objectives),
        [None] * objectives if limits is None else as_entries(limits, "limits", objectives),
    )


def knee(points: ArrayLike) -> int:
    """The index of the row where the front bulges most towards the ideal point.

    That row has the least sum of objectives scaled to the front's ranges (Chiu, Yen and Juan,
    2016); with two objectives it lies farthest below the line through the front's ends. A straight
    front gives its middle, and one that bulges only outwards an end. Costs as `non_dominated`.

    >>> import shopwright as sw
    >>> sw.pareto.knee([[100, 90], [110, 30], [150, 20], [200, 0]])
    1
    """
    return choose(points)


def choose_by_name(points: ArrayLike, names: Sequence[str], weights: object, limits: object) -> int:
    """`choose`, with weights and limits as mappings from the columns' `names`."""
    return _choose(
        _some_points(points),
        [repr(name) for name in names],
        _by_column(weights, "weights", names, 0),
        _by_column(limits, "limits", names, None) or [None] * len(names),
    )


def _by_column(
    values: object, field: str, names: Sequence[str], default: object
) -> list[object] | None:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"{field} must map criteria to numbers, but is {values!r}")
    if not values:
        return None
    for name in values:
        if name not in names:
            raise InputError(
                f"{field} names {str(name)!r}, but the front's criteria are {', '.join(names)}"
            )
    return [values.get(name, default) for name in names]


def _choose(
    array: Points, labels: Sequence[str], weights: Sequence[object] | None, limits: Sequence[object]
) -> int:
    """`choose`, with a label for each objective to use in messages."""
    shares = np.ones(len(labels)) if weights is None else _shares(weights, labels)
    rows = np.flatnonzero(_native.pareto_non_dominated(array))
    front = array[rows]
    if len(infinite := np.argwhere(np.isinf(front))):
        row, axis = infinite[0]
        raise InputError(f"points[{rows[row]}][{axis}] is infinite, so the front cannot be scaled")
    unit = _native.pareto_normalised(front).reshape(front.shape)
    allowed = _within(front, limits, labels)
    if np.count_nonzero(shares) == 1:
        # Compared directly, as scaling could merge large integers.
        column = front[allowed, shares.argmax()]
        tied = allowed[column == column.min()]
    else:
        scores = unit[allowed] @ shares
        tied = allowed[scores <= scores.min() * (1 + 1e-14)]
    return int(rows[tied[np.square(unit[tied]).sum(axis=1).argmin()]])


def _some_points(points: ArrayLike) -> Points:
    array = as_points(points)
    if not len(array):
        raise InputError("points is empty, so there is nothing to choose from")
    return array


def _shares(weights: Sequence[object], labels: Sequence[str]) -> NDArray[np.float64]:
    numbers: list[Number] = []
    for label, weight in zip(labels, weights, strict=True):
        numbers.append(as_number(weight, f"weights[{label}]"))
        if not 0 <= numbers[-1] < math.inf:
            raise InputError(f"weights[{label}] must be finite and not negative, but is {weight}")
    if not (largest := max(numbers)):
        raise InputError("weights needs at least one entry above 0")
    return np.array([number / largest for number in numbers])


def _within(front: Points, limits: Sequence[object], labels: Sequence[str]) -> NDArray[np.intp]:
    """The rows that meet every limit."""
    rows = np.arange(len(front))
    for axis, (label, limit) in enumerate(zip(labels, limits, strict=True)):
        if limit is None:
            continue
        # As Python numbers, integers and floats compare exactly.
        values = front[rows, axis].astype(object)
        meets = values <= as_number(limit, f"limits[{label}]")
        if not meets.any():
            among = "on the front" if len(rows) == len(front) else "within the other limits"
            raise InputError(
                f"no point meets limits[{label}] = {limit}: the least {among} is {values.min()}"
            )
        rows = rows[meets]
    return rows
