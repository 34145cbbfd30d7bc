"""The tables of shifts, holidays, downtime and breaks. Each row is of one machine, or of all."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from shopwright.errors import InputError
from shopwright.formats.options import warn
from shopwright.formats.sheets import Cell, Sheet, Table, Values, find_table
from shopwright.formats.sheets.sheet import cell_text, is_blank
from shopwright.formats.sheets.table import Names
from shopwright.formats.sheets.units import word_key
from shopwright.formats.sheets.values import length_of
from shopwright.formats.tables.book import Book
from shopwright.formats.tables.moments import lacks_time_of_day
from shopwright.formats.tables.vocabulary import (
    AROUND_THE_CLOCK,
    BEGIN,
    DAYS,
    END,
    EVERY,
    HOLIDAY,
    REMARKS,
)
from shopwright.formats.tables.words import COLUMNS, WEEKDAYS
from shopwright.problems import Shifts
from shopwright.problems.shifts import read_days, spell_span

_T = TypeVar("_T")
_MACHINE = COLUMNS["machine"]
_Entries = defaultdict[int | None, list[Any]]
"""What the rows say of each machine; None stands for all."""


class Calendars:
    """Gathers the fields `shifts` and `breaks`."""

    def __init__(self, machines: Names | None, values: Values) -> None:
        self._machines = machines or Names("machine", [], "; list it in a machines table")
        self._values = values
        self._hours: _Entries = defaultdict(list)
        self._holidays: _Entries = defaultdict(list)
        self._downtime: _Entries = defaultdict(list)
        self._breaks: _Entries = defaultdict(list)

    def read(self, book: Book) -> dict[str, Any]:
        if sheet := book.tables.get("shifts"):
            self._read_shifts(sheet)
        if sheet := book.tables.get("holidays"):
            self._read_holidays(sheet)
        for role in ("downtime", "breaks"):
            if sheet := book.tables.get(role):
                self._read_spans(sheet, keeps_dates=role == "downtime")
        fields: dict[str, Any] = {}
        machines = range(len(self._machines) or 1)
        owners = {*self._hours, *self._holidays, *self._downtime}
        if owners:
            each = [self._shifts(machine) for machine in machines]
            fields["shifts"] = self._shifts(None) if owners == {None} else each
        if self._breaks or "breaks" in book.tables:
            fields["breaks"] = [_own_and_shared(self._breaks, machine) for machine in machines]
        return fields

    def _shifts(self, machine: int | None) -> Shifts | None:
        """A machine's own hours replace those for all. Holidays and downtime add up."""
        hours = self._hours.get(machine, self._hours.get(None))
        holidays = _own_and_shared(self._holidays, machine)
        downtime = _own_and_shared(self._downtime, machine)
        hours = None if hours == [AROUND_THE_CLOCK] else hours
        if not (hours or holidays or downtime):
            return None
        return Shifts(hours, holidays=holidays, downtime=downtime)

    def _read_shifts(self, sheet: Sheet) -> None:
        table = _table(sheet, {"days": DAYS, "from": BEGIN, "to": END, "hours": ("hours",)})
        days = table.require(*DAYS)
        has_ends = set(BEGIN).intersection(table.keys) or "hours" not in table.keys
        ends = (
            [table.require(*BEGIN), table.require(*END)] if has_ends else [table.require("hours")]
        )
        self._require_start(table)
        for row, owners in self._rows(table):
            text = _in_english(table.text(row, days))
            _at(table, row, days, read_days, text)
            if has_ends:
                spans: Sequence[Any] = [[_time_of_day(table.cell(row, at)) for at in ends]]
            else:
                spans = re.split("[,;]", table.text(row, ends[0]))
            shifts = [
                (text, _at(table, row, ends[0] if not has_ends else None, spell_span, span))
                for span in spans
            ]
            for owner in owners:
                self._hours[owner] += shifts
        if self._hours and None not in self._hours and len(self._hours) < len(self._machines):
            always = (name for at, name in enumerate(self._machines.names) if at not in self._hours)
            warn(
                f"{table.place()}: no row is for {', '.join(map(repr, always))}, so took work "
                "around the clock; a row 'daily', 00:00 to 24:00, says so"
            )

    def _read_holidays(self, sheet: Sheet) -> None:
        table = _table(sheet, {"date": (*HOLIDAY, *BEGIN), "to": END})
        first, last = table.require("date", *BEGIN, *HOLIDAY), table.column(*END)
        self._require_start(table)
        for row, owners in self._rows(table):
            one_day = last is None or is_blank(table.cell(row, last))
            days = [self._date(table, row, at) for at in (first, first if one_day else last or 0)]
            if self._values.settled:
                _at(table, row, None, lambda days: Shifts(holidays=[days]), days)
                for owner in owners:
                    self._holidays[owner].append(days)

    def _read_spans(self, sheet: Sheet, *, keeps_dates: bool) -> None:
        table, values = _table(sheet, {"from": BEGIN, "to": END}), self._values
        columns = table.require(*BEGIN), table.require(*END)
        for column in columns:
            values.note_unit(table, column)
        for row, owners in self._rows(table):
            begin, end = (self._moment(table, row, column) for column in columns)
            if not values.settled:
                continue
            if end < begin:
                said = " to ".join(table.text(row, column) for column in columns)
                raise table.error(row, None, f"{said} ends before it begins")
            dates = [values.date(table, row, column) for column in columns]
            if dates[1] and lacks_time_of_day(table.cell(row, columns[1])):
                warn(
                    f"{table.place(None, columns[1])}: took a date without a time of day as the "
                    "midnight that begins it; list whole days in a table 'holidays'"
                )
            for owner in owners:
                if keeps_dates and all(dates):
                    self._downtime[owner].append(dates)
                else:
                    self._breaks[owner].append([max(0, begin), max(0, end)])

    def _rows(self, table: Table) -> Iterator[tuple[int, Sequence[int | None]]]:
        """Each row with its machines. Call this once the other columns are claimed."""
        column, find = table.column(*_MACHINE), self._machines.find
        table.used.update(at for at, key in enumerate(table.keys) if key in REMARKS)
        table.warn_unused()
        for row in table.body:
            text = "" if column is None else table.text(row, column)
            several = [find(part) for part in re.split("[,;]", text)]
            is_word_for_all = find(text) is None and text.lower() in EVERY
            if column is None or is_blank(table.cell(row, column)) or is_word_for_all:
                yield row, [None]
            elif find(text) is None and None not in several:
                yield row, several
            else:
                yield row, [self._machines.at(table, row, column)]

    def _require_start(self, table: Table) -> None:
        if table.body and self._values.start is None:
            self._values.need_start(table.error(None, None, "this table goes by the calendar"))

    def _date(self, table: Table, row: int, column: int) -> datetime:
        day = self._values.date(table, row, column)
        if day is None:
            cause = f"expected a date as in 2025-12-25, got {table.text(row, column)[:40]!r}"
            raise table.error(row, column, cause)
        return day

    def _moment(self, table: Table, row: int, column: int) -> float:
        if length_of(cell := table.cell(row, column)) is not None and self._values.start:
            raise table.error(
                row, column, f"{cell} has no date; a break of every day is a gap between two rows "
                "of the table 'shifts', and any other needs its date, or a number",
            )  # fmt: skip
        moment = self._values.moment(table, row, column, local=True)
        if moment is None:
            raise table.error(row, column, "the cell is empty, but every row needs a value here")
        if moment < 0 and self._values.date(table, row, column) is None:
            raise table.error(row, column, f"must not be negative, got {moment}")
        return moment


def _table(sheet: Sheet, columns: dict[str, tuple[str, ...]]) -> Table:
    return find_table(sheet, {"machine": _MACHINE} | columns)


def _own_and_shared(entries: _Entries, machine: int | None) -> list[Any]:
    return [entry for owner in dict.fromkeys((None, machine)) for entry in entries.get(owner, ())]


def _at(table: Table, row: int, column: int | None, read: Callable[[Any], _T], value: object) -> _T:
    """`read(value)`, with the place in its message."""
    try:
        return read(value)
    except InputError as error:
        raise table.error(row, column, str(error).replace("holidays[0]", "the holiday")) from None


def _time_of_day(cell: Cell) -> str:
    """A spreadsheet may hold 24:00 as a duration, or as its first day."""
    if isinstance(cell, timedelta | date) and (length := length_of(cell)) is not None:
        minutes = length / timedelta(minutes=1)
        return f"{minutes // 60:.0f}:{minutes % 60:02g}"
    return cell_text(cell)


def _in_english(days: str) -> str:
    """Days of the week in Turkish or German, such as "Mo-Fr", as a problem names them."""
    whole = WEEKDAYS.get(word_key(days))
    return whole or re.sub(r"[^\W\d]+", lambda word: WEEKDAYS.get(word_key(word[0]), word[0]), days)
