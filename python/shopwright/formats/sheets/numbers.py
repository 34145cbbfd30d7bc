"""Cells as numbers. What could be read two ways is settled by the rest of its file."""

import math
from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import TypeVar

from shopwright.errors import InputError
from shopwright.formats.options import FLOAT_NOISE, ReadOptions, option
from shopwright.formats.sheets import spellings
from shopwright.formats.sheets.sheet import is_blank, trim
from shopwright.formats.sheets.table import Table
from shopwright.formats.sheets.units import word_key
from shopwright.problems.limits import MAX_PLACES, TICK_LIMIT

Number = int | float
Exact = Number | Fraction
"""A number that may still have more decimal places than a problem holds."""
_Choice = TypeVar("_Choice", str, bool)
_T = TypeVar("_T")
_N = TypeVar("_N", bound=Exact | None)

_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "x", "1", "evet", "dogru", "ja", "j", "wahr"), True),
    **dict.fromkeys(("no", "n", "false", "0", "hayir", "yanlis", "nein", "falsch"), False),
}


def as_fraction(value: Exact) -> Fraction:
    """A float as the decimal number that it prints as."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def unrounded(value: Exact) -> Number | None:
    """The number as a problem holds it, or None if it would have to be rounded."""
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if abs(value - round(value, MAX_PLACES)) <= FLOAT_NOISE else None
    near = value if value.denominator == 1 else round(value, MAX_PLACES)
    if near is not value and abs(value - near) > FLOAT_NOISE:
        return None
    return int(near) if near.denominator == 1 else float(near)


def _in_unit_of_column(value: Number, table: Table, row: int, column: int) -> Number:
    at, ratios = table.row_units[column]
    text = table.unit_text(row, at, column)
    if not text and len(set(ratios.values())) == 1:
        return value
    if text not in ratios:
        like = " or ".join(map(repr, ratios))
        raise table.error(row, at, f"expected a unit such as {like}, got {text[:40]!r}")
    exact = as_fraction(value) * ratios[text]
    return int(exact) if exact.denominator == 1 else float(exact)


class Numbers:
    """Reads cells; each method gives None for an empty one."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.missing: dict[str, InputError] = {}
        """What the caller has yet to say. Reading goes on, so that one run finds it all."""
        self.doubted = self.final = False
        """Whether a second reading is needed, and whether this is it."""
        self._habits: defaultdict[str, set[str | bool]] = defaultdict(set)

    @property
    def settled(self) -> bool:
        """False while some value is only a stand-in."""
        return (self.final or not self.doubted) and not self.missing

    def need(self, what: str, error: InputError) -> None:
        """Note that something is missing, with the first place that shows it."""
        self.missing.setdefault(what, error)

    def number(self, table: Table, row: int, column: int) -> Number | None:
        """A number that is not negative."""
        value = self.amount(table, row, column)
        return None if value is None else self.held(value, table, row, column)

    def amount(self, table: Table, row: int, column: int) -> Number | None:
        """Like `number`, with any number of decimal places."""
        return self._not_negative(self._number(table, row, column, "a number"), table, row, column)

    def held(self, value: Exact, table: Table, row: int, column: int) -> Number:
        """A cell's value, which must not need rounding."""
        if (number := unrounded(value)) is None:
            cause = f"{float(value)} has more than {MAX_PLACES} decimal places; round it first"
            raise table.error(row, column, cause)
        return number

    def flag(self, table: Table, row: int, column: int) -> bool | None:
        text = table.text(row, column)
        flag = _FLAGS.get(word_key(text)) if text.isalnum() else None
        if text and flag is None:
            raise table.error(row, column, f"expected yes or no, got {text[:40]!r}")
        return flag

    def _number(self, table: Table, row: int, column: int, expected: str) -> Number | None:
        value = self._parse_number(table, row, column, expected)
        if value and column in table.row_units:
            value = _in_unit_of_column(value, table, row, column)
        if value is not None and abs(value) >= TICK_LIMIT:
            raise table.error(row, column, "the number is too large")
        return value

    def _parse_number(self, table: Table, row: int, column: int, expected: str) -> Number | None:
        cell = table.cell(row, column)
        if isinstance(cell, float) and math.isfinite(cell):
            return int(cell) if cell.is_integer() else cell
        if isinstance(cell, int) and not isinstance(cell, bool):
            return cell
        if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 30:
            return int(cell)
        if is_blank(cell):
            return None
        text = spellings.plain(trim(str(cell))[:100])
        if not isinstance(cell, str):
            got = f"the date {cell}" if isinstance(cell, date) else repr(text[:40])
            raise table.error(row, column, f"expected {expected}, got {got}")
        return self._parse_text(text, table, row, column, expected)

    def _parse_text(self, text: str, table: Table, row: int, column: int, expected: str) -> Number:
        if not (readings := spellings.numbers(text.removeprefix("'"))):
            raise table.error(row, column, f"expected {expected}, got {text[:40]!r}")
        decimal = self.options.decimal
        # Where commas part the cells, a point is decimal unless the file shows otherwise.
        usual = "." if table.sheet.delimiter == "," and "," not in text else None
        found = self._choose(readings, decimal, table, usual)
        if found is not None:
            return found
        if len(readings) == 1:
            raise table.error(row, column, f"{text} is no number with {option('decimal', decimal)}")
        cause = (
            f"{text} could be {min(readings.values())} or {max(readings.values())}; "
            f"name the decimal mark with {option('decimal', ',')} or {option('decimal', '.')}"
        )
        self.need("decimal", table.error(row, column, cause))
        return max(readings.values())

    def _choose(
        self,
        readings: dict[_Choice, _T],
        given: _Choice | None,
        table: Table,
        usual: _Choice | None = None,
    ) -> _T | None:
        """The reading that the caller or else the rest of the file points to, if any."""
        habits = self._habits[table.sheet.source]
        if len(readings) == 1:
            habits.update(readings)
        if given is not None:
            return readings.get(given)
        first = next(iter(readings.values()))
        if all(reading == first for reading in readings.values()):
            return first
        if not self.final:
            self.doubted = True
            return max(readings.values())  # type: ignore[type-var]
        known = [choice for choice in readings if choice in habits]
        if not known and usual is not None:
            return readings[usual]
        return readings[known[0]] if len(known) == 1 else None

    @staticmethod
    def _not_negative(value: _N, table: Table, row: int, column: int) -> _N:
        if value is not None and value < 0:
            raise table.error(row, column, f"must not be negative, got {unrounded(value) or value}")
        return value
