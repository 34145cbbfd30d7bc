"""The plant rules that are settings, or columns of the machines and the families."""

from typing import Any

from shopwright.formats.options import warn
from shopwright.formats.sheets import Table, Values, header_key
from shopwright.formats.sheets.table import Names
from shopwright.formats.tables.columns import is_null, optional_column
from shopwright.formats.tables.words import TOOLS

Fields = dict[str, Any]
_TOOL_TABLES = ("moulds", "molds", "kaliplar", "werkzeuge")


def machine_rules(table: Table | None, settings: Fields, values: Values) -> Fields:
    """`pausable` and `available_from`. A setting serves the machines whose cell is empty."""
    fields: Fields = {
        key: settings[key] for key in ("pausable", "available_from") if key in settings
    }
    if table and (column := optional_column(table, "pausable")) is not None:
        flags = (values.flag(table, row, column) for row in table.body)
        fields["pausable"] = [
            settings.get("pausable", False) if own is None else own for own in flags
        ]
    if table and (column := optional_column(table, "available_from")) is not None:
        values.note_unit(table, column)
        times = (values.from_start(table, row, column) for row in table.body)
        fields["available_from"] = [
            settings.get("available_from") if own is None else own for own in times
        ]
    return fields


def held_families(table: Table, column: int, families: Names) -> list[int | None]:
    """The column `initial family` of the machines."""
    return [
        None
        if is_null(table, row, column) and families.find(table.text(row, column)) is None
        else families.at(table, row, column)
        for row in table.body
    ]


def read_copies(table: Table, row: int, column: int, values: Values) -> int | None:
    """A number of copies, or None for no limit."""
    if is_null(table, row, column):
        return None
    count = values.number(table, row, column)
    if not count or count != int(count):
        cause = (
            f"copies must be a whole number from 1, or 'no limit'; got {table.text(row, column)}"
        )
        raise table.error(row, column, cause)
    return int(count)


def copies_of(table: Table | None, settings: Fields, values: Values) -> Fields:
    """`copies` for each family, or for all. The setting serves the families whose cell is empty."""
    if table is None or (column := optional_column(table, "copies")) is None:
        return {"copies": settings["copies"]} if "copies" in settings else {}
    return {
        "copies": [
            read_copies(table, row, column, values)
            if table.text(row, column)
            else settings.get("copies")
            for row in table.body
        ]
    }


def warn_of_shared_tools(jobs: Table, listed: Table | None) -> None:
    """Where the tables speak of moulds, nobody expects one to be on two machines at once."""
    column = next((at for at, own in enumerate(jobs.headers) if header_key(own) in TOOLS), None)
    if column is None and listed and header_key(listed.sheet.name) in _TOOL_TABLES:
        column = next((at for at, own in jobs.meanings.items() if own.field == "family"), None)
    tools = [] if column is None else [jobs.text(row, column) for row in jobs.body]
    if column is not None and len(set(tools) - {""}) < len(tools) - tools.count(""):
        warn(
            f"{jobs.place(None, column)}: copies is not set, so one mould may be on several "
            "machines at once; add a row 'copies' to the settings, with 1 or 'no limit', or a "
            "column 'copies' to a families table"
        )
