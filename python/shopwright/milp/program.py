"""A mixed-integer program, gathered block by block into sparse arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shopwright.errors import InputError
from shopwright.milp.linear import Constraint, Flags, Floats, Ints, Linear, constant, parts

_FOREIGN_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Rows:
    """Rows in compressed sparse form; `present` tells which entries of the array they are."""

    name: str
    present: Flags
    lengths: Ints
    columns: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, name: str, constraint: Constraint, where: ArrayLike = True) -> Rows:
        """The rows of `constraint` at the entries that `where` marks."""
        columns, coefficients, offset = parts(constraint.slack)
        present = np.broadcast_to(np.asarray(where, dtype=bool), offset.shape)
        columns, coefficients, lower = columns[present], coefficients[present], -offset[present]
        row, term = np.nonzero(coefficients)
        # HiGHS refuses a row that names a column twice.
        keys = row << 32 | columns[row, term]
        order = keys.argsort(kind="stable")  # much the fastest on long sorted runs
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, sums = keys[order[first]], np.add.reduceat(coefficients[row, term][order], first)
        keys, sums = keys[sums != 0], sums[sums != 0]
        lengths = np.bincount(keys >> 32, minlength=len(lower))
        upper = lower if constraint.equality else np.full(len(lower), np.inf)
        return cls(name, present, lengths, keys & 0xFFFFFFFF, sums, lower, upper)

    def violated(self, point: Floats, error: Floats) -> Flags:
        """The rows that fail even if each variable may be off by its `error`."""
        row = np.repeat(np.arange(len(self.lengths)), self.lengths)
        value = np.bincount(row, self.coefficients * point[self.columns], len(self.lengths))
        doubt = np.bincount(row, abs(self.coefficients) * error[self.columns], len(self.lengths))
        margin = doubt + 1e-13 * abs(self.lower)
        return np.asarray((value < self.lower - margin) | (value > self.upper + margin))


class Program:
    """Named blocks of bounded variables and of rows."""

    def __init__(self) -> None:
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Flags = np.zeros(0, dtype=bool)
        self.blocks: dict[str, Flags] = {}
        self.rows: list[Rows] = []

    def variables(
        self,
        name: str,
        shape: int | tuple[int, ...],
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        integer: bool = False,
        where: ArrayLike = True,
    ) -> Linear:
        """Add an array of variables. Entries outside `where` are the constant 0."""
        present = np.broadcast_to(np.asarray(where, dtype=bool), shape)
        count = int(present.sum())
        columns = np.zeros(shape, dtype=np.int64)
        columns[present] = len(self.lower) + np.arange(count)
        self.lower = np.append(self.lower, np.broadcast_to(lower, shape)[present])
        self.upper = np.append(self.upper, np.broadcast_to(upper, shape)[present])
        self.integer = np.append(self.integer, np.full(count, integer))
        self.blocks[name] = present
        return Linear(
            columns[..., None], present[..., None].astype(np.float64), np.zeros(shape), self
        )

    def binaries(self, name: str, shape: int | tuple[int, ...], where: ArrayLike = True) -> Linear:
        """Add an array of zero-one variables."""
        return self.variables(name, shape, 0, 1, integer=True, where=where)

    def define(self, name: str, value: Linear, lower: ArrayLike, upper: ArrayLike) -> Linear:
        """Give `value` variables of its own, whose bounds keep later big-M values small."""
        named = self.variables(name, value.shape, lower, upper)
        self.add(f"define_{name}", named == value)
        return named

    def extremes(self, expression: Linear) -> tuple[Floats, Floats]:
        """The least and greatest values that the variables' bounds allow."""
        columns, coefficients, offset = parts(expression)
        ends = coefficients * self.lower[columns], coefficients * self.upper[columns]
        return np.minimum(*ends).sum(-1) + offset, np.maximum(*ends).sum(-1) + offset

    def add(
        self,
        name: str,
        constraint: Constraint,
        *,
        where: ArrayLike = True,
        unless: Linear | None = None,
    ) -> None:
        """Add rows, which are switched off wherever the whole number `unless` is 1 or more.

        Each row gets the smallest big-M that the bounds of its variables allow.
        """
        slack = constraint.slack
        if unless is None:
            self.rows.append(Rows.of(name, constraint, where))
        elif constraint.equality:
            self.add(f"{name}_at_least", slack >= 0, where=where, unless=unless)
            self.add(f"{name}_at_most", slack <= 0, where=where, unless=unless)
        else:
            big_m = -self.extremes(slack)[0]
            needed = np.asarray(where) & (big_m > 0)
            self.rows.append(Rows.of(name, slack + unless * big_m >= 0, needed))

    def cap_at_larger(self, name: str, time: Linear, one: Linear, other: Linear | Floats) -> None:
        """Keep `time` from exceeding both `one` and `other`."""
        other = other if isinstance(other, Linear) else constant(other)
        open_choice = self.extremes(other - one)[1] > 0
        takes_other = self.binaries(name, time.shape, open_choice)
        self.add(f"{name}_no", time <= one, unless=takes_other)
        self.add(f"{name}_yes", time <= other, where=open_choice, unless=1 - takes_other)

    def pair_order(self, name: str, size: int) -> tuple[Linear, Linear]:
        """One binary for each pair `i < j`, and the full matrix "i comes before j" made of them."""
        upper = np.triu(np.ones((size, size), dtype=bool), 1)
        pairs = self.binaries(name, (size, size), upper)
        return pairs, pairs + (upper - pairs).T

    def forbid_cycles(self, name: str, arcs: Linear, where: Flags) -> None:
        """Rank the nodes along the arcs that are too short for their times to rule out a cycle."""
        size = len(where)
        where = where & ~np.eye(size, dtype=bool)
        if where.any():
            rank = self.variables(name, size, 0, size - 1)
            self.add(f"{name}_rises", rank >= rank[:, None] + 1, where=where, unless=1 - arcs)

    def require_feasible(self, point: Floats) -> None:
        """Refuse a point that no solver, with usual tolerances, would give for this program."""
        error = _FOREIGN_TOLERANCE * (1 + np.where(self.integer, 0, abs(point)))
        fractional = self.integer & (abs(point - point.round()) > error)
        wrong = fractional | (point < self.lower - error) | (point > self.upper + error)
        if wrong.any():
            name, value = self.column_names()[wrong.argmax()], point[wrong.argmax()]
            raise InputError(f"the solution is not one of this model: {name} cannot be {value:g}")
        for rows in self.rows:
            if (violated := rows.violated(point, error)).any():
                name = _names(rows.name, rows.present)[violated.argmax()]
                raise InputError(f"the solution is not one of this model: it breaks row {name}")

    def column_names(self) -> list[str]:
        """A name for each column, such as `follows_3_5_0`."""
        return [name for block in self.blocks.items() for name in _names(*block)]

    def row_names(self) -> list[str]:
        """A name for each row. One that an earlier row has gets a count, as in `order_3.2`."""
        uses: dict[str, int] = {}
        names = []
        for name in (name for rows in self.rows for name in _names(rows.name, rows.present)):
            use = uses[name] = uses.get(name, 0) + 1
            names.append(name if use == 1 else f"{name}.{use}")
        return names

    def arrays(self, objective: Linear, extra: Sequence[Rows] = ()) -> dict[str, Any]:
        """The program in the layout that the solver's process reads."""
        rows = [*self.rows, *extra]
        columns, coefficients, offset = parts(objective)
        return {
            "cost": np.bincount(columns, coefficients, len(self.lower)).astype(np.float64),
            "offset": float(offset),
            "lower": self.lower,
            "upper": self.upper,
            "integer": self.integer,
            "row_lower": np.concatenate([r.lower for r in rows]),
            "row_upper": np.concatenate([r.upper for r in rows]),
            "starts": np.cumsum(np.concatenate([[0], *(r.lengths for r in rows)]), dtype=np.int32),
            "columns": np.concatenate([r.columns for r in rows], dtype=np.int32),
            "coefficients": np.concatenate([r.coefficients for r in rows]),
        }


def _names(name: str, present: Flags) -> list[str]:
    return ["_".join([name, *map(str, index)]) for index in np.argwhere(present).tolist()]
