"""The one step that says which column holds which field: told, recognised or guessed.

A column that is told or guessed gets its field's own key, so readers only ever ask for that.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from shopwright.errors import InputError, unknown_name
from shopwright.formats.options import ReadOptions, option, warn
from shopwright.formats.sheets import Sheet, Table, Values, find_table, header_key
from shopwright.formats.sheets.sheet import cell_text, fold, is_blank
from shopwright.formats.sheets.table import TITLE_ROWS, Basis, Meaning, suggestion
from shopwright.formats.sheets.units import (
    HOURS_AND_MINUTES,
    Unit,
    parse_unit,
    split_last_unit,
    word_key,
)
from shopwright.formats.tables.unit_cells import take_row_of_units, take_units_of_rows
from shopwright.formats.tables.vocabulary import AMOUNT_FIELDS, COLUMN_FIELDS, DETAILS, TIME_FIELDS

Vocabulary = Mapping[str, Sequence[str]]
"""For each field of a table, its header keys."""

_FIELDS_BY_KEY = {word_key(field): field for field in COLUMN_FIELDS}
_LINKS = ("job", "machine", "family", "setup")
"""Switched off, these leave the jobs table, but the other tables still need them."""


def told_columns(options: ReadOptions) -> dict[str, str | None]:
    """The option `columns`, by the fields' own names."""
    told = {}
    for name, header in (options.columns or {}).items():
        if word_key(name) not in _FIELDS_BY_KEY:
            raise InputError(f"columns: {unknown_name('field', name, COLUMN_FIELDS)}")
        told[_FIELDS_BY_KEY[word_key(name)]] = (header or "").strip() or None
    return told


def may_guess(field: str, values: Values) -> bool:
    return field not in told_columns(values.options)


def open_table(
    sheet: Sheet, vocabulary: Vocabulary, values: Values, others: Vocabulary | None = None
) -> Table:
    """Find a table's header, which may also hold the keys of `others`, and map its columns."""
    told = told_columns(values.options)
    headers = [header_key(part) for text in told.values() for part in _parts(text or "")]
    table = find_table(sheet, {**vocabulary, **(others or {}), "told": [*filter(None, headers)]})
    map_columns(table, vocabulary, values)
    return table


def map_columns(table: Table, vocabulary: Vocabulary, values: Values) -> None:
    values.tables[table.sheet.source, table.sheet.name] = table
    fields = {key: field for field, keys in reversed([*vocabulary.items()]) for key in keys}
    for column, header in enumerate(table.headers):
        split = None if table.keys[column] in fields else split_last_unit(header)
        key = header_key(split[0]) if split else ""
        if split and key in fields and key not in table.keys and _fits(split[1], fields[key]):
            table.keys[column], table.units[column] = key, split[1]
        if table.keys[column] in fields:
            table.meanings[column] = Meaning(fields[table.keys[column]], "recognised")
    if "processing" in vocabulary:
        take_row_of_units(table)
    _apply_told(table, vocabulary, told_columns(values.options))
    for header, unit in told_units(values.options).items():
        for column in _find(table, header):
            table.units[column] = unit
    take_units_of_rows(table)


def told_units(options: ReadOptions) -> dict[str, Unit]:
    """The option `units`, by header."""
    units = {}
    for header, text in (options.units or {}).items():
        unit = HOURS_AND_MINUTES if text.lower() in ("h:mm", "hh:mm") else parse_unit(text[:100])
        if unit is None or unit.kind in ("other", "vague"):
            raise InputError(
                f"units: {text!r}, for {header!r}, is no unit; examples are minute, h, kg, "
                "s/piece, pieces/hour and date"
            )
        units[header] = unit
    return units


def assign(table: Table, column: int, field: str, basis: Basis) -> None:
    """Give a column a field, whatever its header says."""
    table.meanings[column] = Meaning(field, basis)
    table.keys[column] = word_key(field)
    if table.units[column] is None and (split := split_last_unit(table.headers[column])):
        table.units[column] = split[1] if _fits(split[1], field) else None


def guess(table: Table, column: int, field: str, what: str) -> None:
    """Take a column as a field, and say so."""
    assign(table, column, field, "guessed")
    header = table.headers[column] or table.sheet.column_label(column)
    warn(
        f"{table.place(None, column)}: took this column as {what}; confirm that with "
        f"{option('columns', f'{field}={header}')}, or name another, or none"
    )


def set_aside(table: Table, column: int) -> None:
    """Keep a column from every field, though its header is that of one."""
    table.keys[column] = ""
    table.meanings[column] = Meaning(DETAILS, "recognised")


def is_told(table: Table, column: int | None) -> bool:
    return column in table.meanings and table.meanings[column].basis == "told"


def columns_of(table: Table, field: str) -> list[int]:
    """The unclaimed columns that could hold a field."""
    meanings = sorted(table.meanings.items())
    return [at for at, own in meanings if own.field == field and at not in table.used]


def unknown_columns(table: Table) -> list[int]:
    return [column for column in table.unused() if column not in table.meanings]


def need_told_headers(sheets: Iterable[Sheet], values: Values) -> None:
    """Note each header that an option names and no table has."""
    headers: dict[str, str] = {}
    source = ""
    for sheet in sheets:
        source = source or sheet.source
        top = (cell for row in sheet.rows[: 2 * TITLE_ROWS] for cell in row)
        for cell in (sheet.name, *top, *(row[0] for row in sheet.rows[:1000] if row)):
            headers.setdefault(header_key(cell), cell_text(cell))
    fields = told_columns(values.options)
    told = [("columns", text) for field, text in fields.items() if text and field != DETAILS]
    for name, text in (*told, *(("units", header) for header in told_units(values.options))):
        for part in [] if header_key(text) in headers else _parts(text):
            if header_key(part) not in headers and not re.fullmatch("[A-Z]", part):
                cause = f"{option(name)} names {part!r}, but there is no such column"
                advice = suggestion(part, headers.values())
                values.need(part, InputError(f"{source}: {cause}{advice}"))


def require_told_used(source: str, kind: str, values: Values) -> None:
    """A column that the caller pointed to must not be passed over."""
    tables = values.tables.values()
    used = {own.field for t in tables for at, own in t.meanings.items() if at in t.used}
    used |= {"processing", "cycle_time", "rate"} if used & {"cycle_time", "rate"} else set()
    for field, header in told_columns(values.options).items():
        if header and field not in {*used, DETAILS, "quantity", "product"} and values.settled:
            told = option("columns", f"{field}={header}")
            raise InputError(f"{source}: {told} has no use in these tables, read as {kind}")


def _apply_told(table: Table, vocabulary: Vocabulary, told: Mapping[str, str | None]) -> None:
    lists_work = "processing" in vocabulary
    taken: dict[int, str] = {}
    for field, text in told.items():
        if field not in vocabulary and field != DETAILS:
            continue
        found = _find(table, text, several=field in ("processing", DETAILS)) if text else []
        if field == DETAILS and not lists_work:
            found = [column for column in found if column not in table.meanings]
        if field != DETAILS and (found or (not text and (lists_work or field not in _LINKS))):
            for column in columns_of(table, field):
                if column not in taken and column not in found:
                    set_aside(table, column)
                    if not text:
                        table.meanings[column] = Meaning(DETAILS, "told")
        if len(found) > 1 and field not in ("processing", DETAILS):
            raise table.repeated_header(found[1])
        for column in found:
            if taken.setdefault(column, field) != field:
                cause = f"{option('columns')} makes this column both {taken[column]} and {field}"
                raise table.error(table.header_row, column, cause)
            assign(table, column, field, "told")


def _find(table: Table, text: str, *, several: bool = False) -> list[int]:
    """The columns under a header. One without a header goes by its letter."""
    for form in (str, fold, header_key):
        found = [at for at, own in enumerate(table.headers) if own and form(own) == form(text)]
        if found and form(text):
            return found
    if several and len(_parts(text)) > 1:
        return [column for part in _parts(text) for column in _find(table, part)]
    blank = (at for at, header in enumerate(table.headers) if is_blank(header))
    return [column for column in blank if table.sheet.column_label(column) == text]


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";" if ";" in text else ",") if part.strip()]


def _fits(unit: Unit, field: str) -> bool:
    """Whether a header's last word can be its unit; in "Qty min" it cannot."""
    is_time = unit.has_time or unit.kind == "vague"
    return field in (TIME_FIELDS if is_time else AMOUNT_FIELDS)
