"""The settings table: a row for each fact that belongs to no job or machine."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import SECONDS, ReadOptions, option, warn
from shopwright.formats.sheets import Cell, Sheet, Table, Values, header_key, read_values
from shopwright.formats.sheets.sheet import is_blank
from shopwright.formats.sheets.table import suggestion
from shopwright.formats.sheets.units import time_unit
from shopwright.formats.sheets.values import length_of
from shopwright.formats.tables.rules import read_copies
from shopwright.formats.tables.vocabulary import NAME_SWITCHES, NULLS, VALUE_SETTINGS
from shopwright.problems import FIELDS, PROBLEM_TYPES
from shopwright.problems.field_types import Choice, Count

_FLAG_OPTIONS = ("day_first", "transpose", "totals")
_OPTIONS = ("encoding", "decimal", "machines", "round_up_to", "due_time", *_FLAG_OPTIONS)
_SETTINGS = (*VALUE_SETTINGS, *NAME_SWITCHES, *_OPTIONS)
_ENTRY = re.compile(r"(column|unit|table)s?[ _:.]+(.+)", re.IGNORECASE | re.DOTALL)
_BY_KEY = {header_key(name): name for name in _SETTINGS}
_KINDS = {header_key(kind): kind for kind in PROBLEM_TYPES}


def read_settings(sheet: Sheet, options: ReadOptions) -> dict[str, Any]:
    """The settings that have a value. Each row holds a name and, to its right, the value."""
    # The table need not have a header, so it is given an empty one.
    header: list[Cell] = [None] * max(map(len, sheet.rows))
    table = Table(replace(sheet, rows=[header, *sheet.rows], first_row=sheet.first_row - 1), 0)
    return read_values(options, lambda values: _settings(table, values))


def _settings(table: Table, values: Values) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for row in table.body:
        column = next(at for at, cell in enumerate(table.sheet.rows[row]) if not is_blank(cell))
        label = table.text(row, column)
        if is_blank(table.sheet.cell(row, column + 1)):
            continue
        name = _BY_KEY.get(header_key(label))
        entry = _ENTRY.fullmatch(label)
        entries = settings.setdefault(entry[1].lower() + "s", {}) if entry else {}
        if name in settings or (entry and entry[2] in entries):
            raise table.error(row, column, f"the setting {label!r} is repeated")
        if entry:
            text = table.text(row, column + 1)
            entries[entry[2]] = (
                None if text.lower() in NULLS and entry[1].lower() != "unit" else text
            )
        elif name in _OPTIONS:
            settings[name] = _option(name, table, row, column + 1, values)
        elif name is not None:
            settings[name] = _value(name, table, row, column + 1, values)
        elif header_key(table.sheet.cell(row, column + 1)) not in ("value", "wert", "deger"):
            advice = suggestion(label.lower(), _SETTINGS)
            warn(f"{table.place(row)}: ignored the unknown setting {label!r}{advice}")
    return settings


def _option(name: str, table: Table, row: int, column: int, values: Values) -> object:
    """The value of a reading option."""
    text = table.text(row, column)
    value: Any = values.flag(table, row, column) if name in _FLAG_OPTIONS else text
    if name in ("machines", "round_up_to"):
        with suppress(ValueError):
            value = int(text) if text.isdecimal() else float(text.replace(",", "."))
    elif name == "due_time" and length_of(table.cell(row, column)) == timedelta(days=1):
        value = "24:00"
    try:
        ReadOptions(**{name: value})
    except InputError as error:
        raise table.error(row, column, str(error)) from None
    return value


def _value(name: str, table: Table, row: int, column: int, values: Values) -> object:
    text = table.text(row, column)
    if name == "problem":
        kind, wanted = _KINDS.get(header_key(text)), values.options.problem
        if kind is None:
            raise table.error(row, column, f"{text!r} is none of {', '.join(PROBLEM_TYPES)}")
        if wanted not in (None, kind):
            cause = f"the file says {kind}, but {option('problem')} says {wanted}"
            raise table.error(row, column, cause)
        return kind
    if name == "time_unit":
        if (unit := time_unit(text)) is None or unit.name not in SECONDS:
            raise table.error(row, column, f"{text!r} is none of {', '.join(SECONDS)}")
        return unit.name
    if name == "start":
        if isinstance(table.cell(row, column), str):
            with suppress(ValueError):
                datetime.fromisoformat(text)
                return text  # as it is spelled, which a problem keeps
        start = values.date(table, row, column)
        if start is None:
            raise table.error(row, column, f"expected a date as in 2025-03-17 08:00, got {text!r}")
        return start
    if name == "copies":
        return read_copies(table, row, column, values)
    if name == "available_from":
        return values.date(table, row, column) or values.number(table, row, column)
    if isinstance(field := FIELDS[name], Choice):
        choice = {header_key(own): own for own in field.choices}.get(header_key(text))
        if choice is None:
            raise table.error(row, column, f"{text!r} is none of {', '.join(field.choices)}")
        return choice
    if isinstance(field, Count):
        count = values.number(table, row, column)
        if not count or count != int(count):
            raise table.error(row, column, f"{name} must be a whole number from 1, got {text}")
        return int(count)
    return values.flag(table, row, column)
