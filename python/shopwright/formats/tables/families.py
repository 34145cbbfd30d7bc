"""Families, with their setups, their tools and the machines that hold them at the start."""

from collections.abc import Iterable
from typing import Any

from shopwright.formats.options import warn
from shopwright.formats.sheets import Sheet, Table
from shopwright.formats.sheets.sheet import cell_text, fold
from shopwright.formats.sheets.table import Meaning, Names
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables.book import Book
from shopwright.formats.tables.columns import filled_column, is_null, optional_column
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.mapping import (
    columns_of,
    guess,
    may_guess,
    open_table,
    set_aside,
    unknown_columns,
)
from shopwright.formats.tables.rules import copies_of, held_families, warn_of_shared_tools
from shopwright.formats.tables.setups import Setups
from shopwright.formats.tables.vocabulary import FAMILY, FAMILY_COLUMNS, INITIAL_SETUP, RECIPE
from shopwright.formats.tables.words import COLUMNS
from shopwright.problems import Problem

Fields = dict[str, Any]


def read_families(
    book: Book, shop: type[Problem], jobs: Jobs, machines: Table | None, has_own_setups: bool
) -> Fields:
    """The fields of families and setups. A family column is read only where it has an effect."""
    table, sheet, settings = jobs.table, book.tables.get("families"), book.settings
    headers = FAMILY + RECIPE if shop.traits.batches else FAMILY
    listed = open_table(sheet, FAMILY_COLUMNS, jobs.values) if sheet else None
    fields = copies_of(listed, settings, jobs.values) if "copies" in shop.fields else {}
    if "copies" in shop.fields and not fields and jobs.machines and len(jobs.machines) > 1:
        warn_of_shared_tools(table, listed)
    in_setups = _texts(sheet for _, sheet in book.setups)
    if may_guess("family", jobs.values) and not listed:
        _pass_over_tools(
            jobs, in_setups or _texts(filter(None, [book.tables.get("initial_setups")]))
        )
    if not set(headers).intersection(table.keys) and may_guess("family", jobs.values):
        _guess_family(jobs, in_setups)
    held = optional_column(machines, "initial_family") if machines else None
    own_initial = optional_column(table, "initial_setup")
    has_setups = book.setups or "initial_setups" in book.tables or own_initial is not None

    needs_families = listed or held is not None or fields.get("copies") is not None
    if needs_families or (has_setups and shop.traits.batches):
        column: int | None = table.require(*headers)
    else:
        is_wanted = has_setups or shop.traits.batches or not may_guess("family", jobs.values)
        is_wanted = is_wanted or (has_own_setups and _is_whole(table, columns_of(table, "family")))
        column = filled_column(table, *headers) if is_wanted else None
    if column is None:
        return _setups(book, jobs, None, None, own_initial, None) if has_setups else {}

    table.meanings.setdefault(column, Meaning("family", "recognised"))
    if listed:
        names = listed.names(listed.require(*FAMILY_COLUMNS["family"]), "family")
        families = Names("family", names)
    else:
        families = _mentioned(table, column, machines, held)
    of_job = [families.at(table, row, column) for row in table.body]
    fields |= {"family": of_job, "family_names": families.names}
    if machines and held is not None:
        fields["initial_family"] = held_families(machines, held, families)
    # A plant's changeovers cover more families than one week's orders have.
    is_part = not listed and all(fold(name) in in_setups for name in families.names)
    return fields | _setups(book, jobs, families, of_job, own_initial, listed, is_part)


def _texts(sheets: Iterable[Sheet]) -> set[str]:
    cells = {cell for sheet in sheets for row in sheet.rows for cell in row}
    return {fold(cell_text(cell)) for cell in cells} - {""}


def _is_whole(table: Table, columns: list[int]) -> bool:
    return bool(columns) and not any(is_null(table, row, columns[0]) for row in table.body)


def _pass_over_tools(jobs: Jobs, in_setups: set[str]) -> None:
    """A column such as "tool" is not the family if the setups name jobs, and none of its values."""
    table = jobs.table
    if jobs.names and any(fold(name) in in_setups for name in jobs.names.names):
        for column in columns_of(table, "family"):
            texts = (fold(cell_text(table.sheet.cell(row, column))) for row in table.body)
            if table.keys[column] in COLUMNS["family"] and in_setups.isdisjoint(texts):
                set_aside(table, column)


def _guess_family(jobs: Jobs, in_setups: set[str]) -> None:
    """Setups that do not go by the jobs' names go by the column whose values they name."""
    table = jobs.table
    if not in_setups or (jobs.names and all(fold(name) in in_setups for name in jobs.names.names)):
        return
    columns = unknown_columns(table) + columns_of(table, "product") + columns_of(table, "setup")
    fitting = []
    for column in columns:
        texts = {fold(cell_text(table.sheet.cell(row, column))) for row in table.body}
        # A list with a wildcard need not name them all, and numbers may be times by chance.
        if texts <= in_setups or ("*" in in_setups and texts & in_setups):
            fitting.append((any(map(looks_numeric, texts)), column))
    by_name = jobs.names and any(fold(name) in in_setups for name in jobs.names.names)
    if fitting and not (min(fitting)[0] and by_name):
        guess(table, min(fitting)[1], "family", "the family, since the setups name its values")


def _setups(
    book: Book,
    jobs: Jobs,
    labels: Names | None,
    of_job: list[int] | None,
    own_initial: int | None,
    listed: Table | None,
    is_part: bool = False,
) -> Fields:
    """Setups between families or, without `labels`, between jobs."""
    table, initial = jobs.table, book.tables.get("initial_setups")
    if labels is None:
        sheet = book.setups[0][1] if book.setups else initial
        numbered = Names("job", [str(row + table.sheet.first_row) for row in table.body])
        labels = jobs.required_names(sheet) if sheet else jobs.names or numbered
    setups = Setups(labels, jobs.machines, jobs.values, skips_others=is_part)
    for machine, own in book.setups:
        setups.read(own, machine)
    if initial:
        setups.read_initial(initial)
    if own_initial is not None:
        jobs.values.note_unit(table, own_initial)
        setups.read_initial_column(table, own_initial, of_job or range(len(labels)))
    if listed:
        if (column := listed.column(*INITIAL_SETUP)) is not None:
            jobs.values.note_unit(listed, column)
            setups.read_initial_column(listed, column, range(len(labels)))
        listed.warn_unused(["copies"] if "copies" not in listed.keys else [])
    return setups.fields(of_job or [])


def _mentioned(jobs: Table, column: int, machines: Table | None, held: int | None) -> Names:
    """The families that the jobs have, and then those that only a machine holds."""
    spellings: dict[str, str] = {}
    for row in jobs.body:
        name = jobs.name(row, column, "family")
        if spellings.setdefault(fold(name), name) != name:
            warn(f"{jobs.place()}: took the family {name!r} to be {spellings[fold(name)]!r}")
    if machines and held is not None:
        for row in machines.body:
            name = machines.text(row, held)
            if not is_null(machines, row, held) and fold(name) not in spellings:
                spellings[fold(name)] = name
                warn(f"{machines.place(row, held)}: no job has the family {name!r}")
    hint = "; if no job has this family, list all families in a families table"
    return Names("family", list(spellings.values()), hint)
