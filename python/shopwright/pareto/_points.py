"""Turn what a caller passes into int64, uint64 or float64 rows, without changing any value."""

import math
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright.errors import InputError

Points = NDArray[Any]
Number = int | float

_EXACT_IN_FLOAT = 2**53


def as_points(points: ArrayLike, name: str = "points") -> Points:
    """A C-contiguous table with at least one column; the input itself if it already is one."""
    try:
        array = np.asarray(points)
    except ValueError:
        raise InputError(_describe_ragged(points, name)) from None
    if array.shape == (0,):
        return np.empty((0, 1))
    if array.ndim != 2 or array.shape[1] == 0:
        raise InputError(
            f"{name} needs a row for each point and a column for each objective, "
            f"but has shape {array.shape}"
        )
    kind = array.dtype.kind
    if type(points) is not np.ndarray:
        mask = getattr(points, "mask", None)
        if isinstance(mask, np.ndarray) and mask.any():
            raise InputError(f"{name}{_first_place(mask)} is masked, so it cannot be compared")
        # Beside floats, NumPy rounds large integers; beside text, it makes text of numbers.
        if kind in "US" or (kind == "f" and (np.abs(array) >= np.float64(_EXACT_IN_FLOAT)).any()):
            astype = getattr(points, "astype", None)
            array, kind = np.asarray(astype(object) if astype else points, dtype=object), "O"
    if kind not in "biuf" or array.itemsize > 8:
        rows = [as_numbers(row, f"{name}[{index}]") for index, row in enumerate(array)]
        return exact_array(rows, name).reshape(array.shape)
    dtype = np.float64 if kind == "f" else np.uint64 if kind == "u" else np.int64
    array = array.astype(dtype, order="C", copy=not array.flags.aligned)
    if kind == "f" and np.count_nonzero(np.isnan(array)):
        raise InputError(f"{name}{_first_place(np.isnan(array))} is NaN, so it cannot be compared")
    return array


def as_number(value: object, name: str) -> Number:
    """A Python int or float with exactly that value."""
    if isinstance(value, int | np.integer | np.bool_) and not isinstance(value, np.timedelta64):
        return int(value)
    if not isinstance(value, float | np.floating):
        raise InputError(f"{name} must be an integer or a float, but is {value!r}")
    if math.isnan(value):
        raise InputError(f"{name} is NaN, so it cannot be compared")
    if float(value) != value:
        raise InputError(f"{name} is {value!r}, which a 64-bit float would round")
    return float(value)


def as_numbers(values: object, name: str, objectives: int | None = None) -> list[Number]:
    """One number for each objective."""
    entries = as_entries(values, name, objectives)
    return [as_number(value, f"{name}[{axis}]") for axis, value in enumerate(entries)]


def as_entries(values: object, name: str, objectives: int | None) -> list[object]:
    """One entry of any kind for each objective."""
    if (
        not isinstance(values, Iterable)
        or isinstance(values, str | bytes | Mapping | Set)
        or getattr(values, "ndim", 1) != 1
    ):
        raise InputError(f"{name} must list one number for each objective, but is {values!r}")
    entries = list(values)
    if objectives is not None and len(entries) != objectives:
        raise InputError(f"{name} has {len(entries)} entries for {objectives} objectives")
    return entries


def as_count(value: object, name: str, least: int) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but is {value!r}")
    return int(value)


def exact_array(rows: list[list[Number]], name: str) -> Points:
    """The rows in the first of int64, uint64 and float64 that holds them all."""
    values = [value for row in rows for value in row]
    if (
        all(isinstance(value, int) for value in values)
        and (whole := _as_integers(rows)) is not None
    ):
        return whole
    rounded = (
        (index, axis, value)
        for index, row in enumerate(rows)
        for axis, value in enumerate(row)
        if not fits(value, np.dtype(np.float64))
    )
    if (first := next(rounded, None)) is None:
        return np.array(rows, dtype=np.float64)
    if (whole := _as_integers(rows)) is not None:
        return whole
    raise InputError(
        f"{name}[{first[0]}][{first[1]}] would be rounded as a float, "
        "and no 64-bit integer type holds it together with the other values"
    )


def fits(value: Number, dtype: np.dtype[Any]) -> bool:
    """Whether one of the three 64-bit types holds `value` exactly."""
    if dtype.kind == "f":
        return isinstance(value, float) or (value.bit_length() < 1024 and float(value) == value)
    low = 0 if dtype.kind == "u" else -(2**63)
    return low <= value < low + 2**64 and value == int(value)


def _as_integers(rows: list[list[Number]]) -> Points | None:
    for dtype in (np.dtype(np.int64), np.dtype(np.uint64)):
        if all(fits(value, dtype) for row in rows for value in row):
            return np.array([[int(value) for value in row] for row in rows], dtype=dtype)
    return None


def _first_place(mask: NDArray[np.bool_]) -> str:
    return "".join(f"[{index}]" for index in np.argwhere(mask)[0])


def _describe_ragged(points: Any, name: str) -> str:
    width = None
    for index, row in enumerate(points):
        try:
            width = len(as_numbers(row, f"{name}[{index}]", width))
        except InputError as error:
            return str(error)
    return f"{name} must be rows of numbers of one length"
