"""The one unit of time of a problem, and the conversion of every column into it."""

from fractions import Fraction

from shopwright.errors import InputError
from shopwright.formats.options import SECONDS, ReadOptions, option, warn
from shopwright.formats.sheets.numbers import Exact, Number, Numbers, as_fraction, unrounded
from shopwright.formats.sheets.table import Table
from shopwright.formats.sheets.units import Unit, problem_unit
from shopwright.problems.limits import MAX_PLACES, TICK_LIMIT


def _converted(number: Number, seconds: int, per_unit: int) -> Exact:
    if isinstance(number, int) and number * seconds % per_unit == 0:
        return number * seconds // per_unit
    return as_fraction(number) * seconds / per_unit


class Timescale(Numbers):
    """The unit is the caller's, or else the finest that a header names."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options)
        self.unit = options.time_unit
        self.used_unit = False
        """Whether a time was converted, so that the unit is part of the answer."""
        self._needs_unit: InputError | None = None
        # For each unit of the columns that hold plain numbers, the first such column.
        self._plain_columns: dict[Unit | None, tuple[Table, int]] = {}
        self._last_plain: dict[int, Table] = {}

    def note_unit(self, table: Table, column: int) -> None:
        """Take in the unit of a column of times, such as "Due (h)"."""
        unit = table.units[column]
        if unit is None or not unit.has_time or self.options.time_unit:
            return
        if self.unit is None or SECONDS[problem_unit(unit)] < SECONDS[self.unit]:
            self.doubted |= self.used_unit or self.unit is not None
            self.unit = problem_unit(unit)

    def per_unit(self, table: Table, column: int) -> Fraction:
        """How many of the problem's units make one of a column's."""
        return Fraction(self._plain(1, table, column))

    def rounded_work(self, value: Exact, table: Table, row: int, column: int) -> Number:
        """A processing or setup time, rounded up if the caller asked for that."""
        if self.options.round_up_to is not None:
            value = self.options.round_up(value)
        return self._held_time(value, table, row, column, is_work=True)

    def settle_unit(self) -> None:
        """Once all is read, see that the plain numbers of all columns have one meaning."""
        columns = self._plain_columns
        known = {unit.size: unit for unit in columns if unit and unit.has_time}
        if self.unit is None and self._needs_unit is not None:
            if columns and "start" not in self.missing:
                self.need("time_unit", self._needs_unit)
            self.unit = "minute"
        for unit, (table, column) in columns.items():
            header = table.headers[column]
            advice = f"give its unit with {option('units', f'{header}=hour')}"
            if unit is None or unit.kind == "date":
                is_open = len(known) > 1 or any(own.kind != "time" for own in known.values())
                meaning = table.meanings.get(column)
                # The time for one piece is seldom in the unit of whole orders.
                is_open |= bool(known and meaning and meaning.field in ("cycle_time", "rate"))
                if is_open and not self.options.time_unit:
                    warn(f"{table.place(None, column)}: took these to be {self.unit}s; {advice}")
            elif not unit.has_time:
                others = [own.name for own in columns if own and own != unit]
                others += [self.unit] if self.unit and unit.kind != "other" else []
                if others:
                    cause = f"{unit.name!r} cannot be converted to {others[0]}s; {advice}"
                    self.need(header, table.error(table.header_row, column, cause))
                elif self.unit:
                    warn(f"{table.place(None, column)}: took these to be {self.unit}s; {advice}")

    def _plain(self, number: Number, table: Table, column: int) -> Exact:
        """A bare number, which counts its column's unit."""
        unit = table.units[column]
        if number and self._last_plain.get(column) is not table:
            self._last_plain[column] = table
            self._plain_columns.setdefault(unit, (table, column))
            self.note_unit(table, column)
        if (
            unit is None
            or not (unit.has_time and self.unit)
            or unit.size.numerator == SECONDS[self.unit]
        ):
            return number
        self.used_unit = True
        return _converted(number, unit.size.numerator, SECONDS[self.unit])

    def _in_units(self, seconds: Fraction, table: Table, row: int, column: int) -> Fraction:
        self.used_unit = True
        if self.unit is None and self._needs_unit is None:
            self._needs_unit = table.error(
                row, column, f"{table.cell(row, column)} is on the clock or calendar, but other "
                f"times are plain numbers; say what those count with {option('time_unit')}",
            )  # fmt: skip
        return seconds / SECONDS[self.unit or "minute"]

    def _held_time(
        self, value: Exact, table: Table, row: int, column: int, *, is_work: bool = False
    ) -> Number:
        if not -TICK_LIMIT < value < TICK_LIMIT:
            raise table.error(row, column, "the number is too large")
        if (number := unrounded(value)) is not None:
            return number
        self.doubted = True  # a later column may bring a finer unit
        if self.final and "rounding" not in self.missing:
            self.need("rounding", table.error(row, column, self._rounding(value, is_work)))
        return round(float(value), MAX_PLACES)

    def _rounding(self, value: Exact, is_work: bool) -> str:
        """Why a time cannot be held, and the ways out."""
        ways = [f"give {option('round_up_to')}" if is_work else "round it first"]
        unit = self.unit or ("minute" if self.used_unit else None)
        seconds = unrounded(as_fraction(value) * SECONDS[unit]) if unit else None
        if seconds is not None:
            finer = "minute" if seconds and seconds % 60 == 0 else "second"
            ways.append(f"use a finer unit, {option('time_unit', finer)}")
        return (
            f"{float(value):.7f}...{f' {unit}s' if unit else ''} has more than {MAX_PLACES} "
            f"decimal places, and would have to be rounded; {', or '.join(ways)}"
        )
