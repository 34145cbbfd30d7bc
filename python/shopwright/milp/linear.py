"""Arrays of linear expressions, which broadcast and index as NumPy arrays do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Linear:
    """An array of linear expressions over a model's variables.

    It supports indexing, `+`, `-`, `*` and `/` by numbers, and `sum`. Comparing it with `<=`,
    `>=` or `==` gives a `Constraint`, one row for each entry.
    """

    # NumPy then leaves `array <= linear` to the reflected operators here.
    __array_ufunc__ = None

    def __init__(
        self, columns: Ints, coefficients: Floats, constant: Floats, owner: object = None
    ) -> None:
        self._owner = owner
        # The last axis lists an entry's terms; a zero coefficient pads a short list.
        self._constant = np.asarray(constant)
        terms = (*self._constant.shape, columns.shape[-1])
        self._columns = np.broadcast_to(columns, terms)
        self._coefficients = np.broadcast_to(coefficients, terms)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array."""
        return self._constant.shape

    def __repr__(self) -> str:
        return f"Linear(shape={self.shape})"

    def __getitem__(self, index: Any) -> Linear:
        chosen = np.arange(self._constant.size).reshape(self.shape)[index]
        flat = (self._constant.size, self._columns.shape[-1])
        return Linear(
            self._columns.reshape(flat)[chosen],
            self._coefficients.reshape(flat)[chosen],
            self._constant.reshape(-1)[chosen],
            self._owner,
        )

    @property
    def T(self) -> Linear:
        """The array with its axes reversed."""
        axes = (*reversed(range(len(self.shape))), len(self.shape))
        return Linear(
            self._columns.transpose(axes),
            self._coefficients.transpose(axes),
            self._constant.T,
            self._owner,
        )

    def sum(self, axis: int | tuple[int, ...] | None = None) -> Linear:
        """Sum over the given axes, or over all of them."""
        rank = len(self.shape)
        constant = self._constant.sum(axis)
        summed = range(rank) if axis is None else [int(a) % rank for a in np.atleast_1d(axis)]
        order = [*(a for a in range(rank) if a not in summed), *summed, rank]
        width = self._columns.shape[-1] * int(np.prod([self.shape[a] for a in summed]))
        terms = (*constant.shape, width)
        return Linear(
            self._columns.transpose(order).reshape(terms),
            self._coefficients.transpose(order).reshape(terms),
            constant,
            self._owner,
        )

    def __add__(self, other: Linear | ArrayLike) -> Linear:
        if not isinstance(other, Linear):
            return Linear(
                self._columns, self._coefficients, self._constant + _numbers(other), self._owner
            )
        if not belongs_to(other, self._owner or other._owner):
            raise InputError("an expression mixes in the variables of another model")
        constant = self._constant + other._constant
        left, right = (Linear(e._columns, e._coefficients, constant) for e in (self, other))
        return Linear(
            np.concatenate([left._columns, right._columns], axis=-1),
            np.concatenate([left._coefficients, right._coefficients], axis=-1),
            constant,
            self._owner or other._owner,
        )

    def __mul__(self, factor: ArrayLike) -> Linear:
        by = _numbers(factor)
        return Linear(
            self._columns, self._coefficients * by[..., None], self._constant * by, self._owner
        )

    def __radd__(self, other: ArrayLike) -> Linear:
        return self + other

    def __rmul__(self, factor: ArrayLike) -> Linear:
        return self * factor

    def __truediv__(self, divisor: ArrayLike) -> Linear:
        by = _numbers(divisor)
        if not by.all():
            raise InputError("a linear expression is divided by zero")
        return self * (1 / by)

    def __neg__(self) -> Linear:
        return self * -1

    def __sub__(self, other: Linear | ArrayLike) -> Linear:
        return self + (-other if isinstance(other, Linear) else -_numbers(other))

    def __rsub__(self, other: ArrayLike) -> Linear:
        return -self + other

    def __ge__(self, other: Linear | ArrayLike) -> Constraint:
        return Constraint(self - other, equality=False)

    def __le__(self, other: Linear | ArrayLike) -> Constraint:
        return Constraint(-(self - other), equality=False)

    def __eq__(self, other: Linear | ArrayLike) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, equality=True)

    def __ne__(self, other: object) -> bool:
        raise InputError("a row compares with <=, >= or ==; a linear model has no !=")


@dataclass(frozen=True, eq=False)
class Constraint:
    """Rows that say `slack >= 0`, or `slack == 0`."""

    slack: Linear
    equality: bool

    def __bool__(self) -> bool:
        raise InputError("a constraint has no truth value: add `a <= x <= b` as two constraints")


def _numbers(values: ArrayLike) -> Floats:
    if isinstance(values, Linear):
        raise InputError("a product or quotient of two variables is not linear")
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a linear expression takes numbers, not {values!r}") from error
    if not np.isfinite(numbers).all():
        raise InputError(f"a linear expression takes finite numbers, not {values!r}")
    return numbers


def constant(values: ArrayLike) -> Linear:
    """Numbers as expressions without variables."""
    return Linear(np.zeros(0, np.int64), np.zeros(0), _numbers(values))


def belongs_to(expression: Linear, owner: object) -> bool:
    """Whether all the expression's variables, if it has any, are those of `owner`."""
    return expression._owner is None or expression._owner is owner


def parts(expression: Linear) -> tuple[Ints, Floats, Floats]:
    """The columns, coefficients and constants of an expression."""
    return expression._columns, expression._coefficients, expression._constant


def evaluate(expression: Linear, point: Floats) -> Floats:
    """The expression's entries where the variables take the values in `point`."""
    columns, coefficients, offset = parts(expression)
    return np.asarray((coefficients * point[columns]).sum(-1) + offset)


def is_set(binaries: Linear, point: Floats) -> Flags:
    """Which of the zero-one entries are 1 at `point`."""
    return evaluate(binaries, point) > 0.5


def settings(variables: Linear, values: ArrayLike) -> tuple[Ints, Floats]:
    """The columns of plain variables, and for each the matching entry of `values`."""
    columns, coefficients, _ = parts(variables)
    present = coefficients[..., 0] != 0
    return columns[..., 0][present], np.broadcast_to(_numbers(values), variables.shape)[present]


def shifted(expression: Linear) -> Linear:
    """Each entry's predecessor along the first axis, and 0 for the first."""
    places = np.arange(expression.shape[0])
    return (expression[places - 1].T * (places > 0)).T
