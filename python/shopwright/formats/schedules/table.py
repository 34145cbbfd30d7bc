"""The operations in a table, as `columns` writes it or as a planner types it."""

from collections.abc import Sequence
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import ReadOptions
from shopwright.formats.schedules._as_written import PLAN_SHEET, AsWritten, refuse_edited_reports
from shopwright.formats.schedules._times import times_of
from shopwright.formats.sheets import Sheet, Table, find_table
from shopwright.formats.sheets.sheet import fold
from shopwright.formats.sheets.table import Names
from shopwright.problems import Problem

HEADERS = (
    *("solution", "job", "jobname", "step", "machine", "machinename", "batch", "crane"),
    *("setupstart", "setupend", "start", "end"),
    *("setupstartdate", "setupenddate", "startdate", "enddate"),
)
_DERIVED = ("due", "tardiness", "latestend", "overrun")


def solutions_of(
    problem: Problem, sheets: Sequence[Sheet], options: ReadOptions, *, earlier: bool = False
) -> dict[str, Any]:
    """The schedules in the sheet `schedule`, or in the only sheet, in the layout of a result.

    A plan for an `earlier` state of the problem keeps its own numbers, and lists its own names.
    """
    sheet = _schedule_sheet(sheets)
    table = find_table(sheet, HEADERS)
    written = AsWritten(table)
    if written:
        refuse_edited_reports(other for other in sheets if other is not sheet)
    columns: dict[str, Sequence[Any]] = {}
    heading: dict[str, Any] = {}
    for what, names, count in (
        ("job", problem.job_names, problem.n_jobs),
        ("machine", problem.machine_names, problem.n_machines),
    ):
        if not earlier:
            columns[what] = _identities(table, written, what, names, count)
            continue
        columns[what], own_names = _earlier_identities(table, written, what, names, count)
        if own_names is not None:
            heading[f"{what}_names"] = own_names
    columns |= times_of(table, written, options, earlier=earlier)
    for key in ("crane", "batch", "solution", *(["step"] if problem.traits.routed else [])):
        if (column := table.column(key)) is not None:
            optional = key in ("crane", "step")
            columns[key] = [_count(table, row, column, optional) for row in table.body]
    written.pass_over_carried_columns()
    for key in _DERIVED:
        table.column(key)
    table.warn_unused(HEADERS)

    solutions: dict[int, list[dict[str, Any]]] = {}
    for cells in zip(*columns.values(), strict=True):
        operation = dict(zip(columns, cells, strict=True))
        solutions.setdefault(operation.pop("solution", 0), []).append(operation)
    return {
        **heading,
        "solutions": [{"operations": solutions[k]} for k in sorted(solutions)] or [[]],
    }


def _schedule_sheet(sheets: Sequence[Sheet]) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.filled_rows()] or list(sheets)
    named = [sheet for sheet in filled if fold(sheet.name or "") == PLAN_SHEET]
    if len(named or filled) != 1:
        source = sheets[0].source if sheets else "the workbook"
        found = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"{source}: no sheet is named 'schedule'; the sheets are {found}")
    return (named or filled)[0]


def _identities(
    table: Table, written: AsWritten, what: str, names: Sequence[str] | None, count: int
) -> list[int]:
    """Each row's job or machine, from its number, its name, or both."""
    by_name, plain = table.column(f"{what}name"), table.column(what)
    if by_name is None and plain is None and count == 1 and what == "machine":
        return [0] * len(table.body)
    known = Names(what, names or [str(number) for number in range(count)])
    if by_name is None or (names is None and plain is not None):
        plain = table.require(what) if plain is None else plain
        return _names_or_numbers(table, plain, known)
    found = _named(table, by_name, known)
    if plain is None:
        return found
    rows = zip(table.body, found, strict=True)
    return [_settled(table, written, row, plain, known, number) for row, number in rows]


def _earlier_identities(
    table: Table, written: AsWritten, what: str, names: Sequence[str] | None, count: int
) -> tuple[Sequence[int | None], list[str] | None]:
    """Like `_identities`, where some may since have left the problem or changed their number."""
    by_name, plain = table.column(f"{what}name"), table.column(what)
    if by_name is None and plain is None and count == 1 and what == "machine":
        return [0] * len(table.body), None
    if by_name is None or (names is None and plain is not None):
        by_name = table.require(what) if plain is None else plain
        numeric = all(table.name(row, by_name, what).isdigit() for row in table.body)
        if names is None or (numeric and not any(map(str.isdigit, names))):
            return [_count(table, row, by_name, optional=False) for row in table.body], None
        if numeric and all(len(table.text(row, by_name)) <= len(str(count)) for row in table.body):
            return _names_or_numbers(table, by_name, Names(what, names)), list(names)
    known = Names(what, names or [])
    numbers = {name: number for number, name in enumerate(known.names)}
    found = []
    for row in table.body:
        cell, text = table.cell(row, by_name), table.name(row, by_name, what)
        exact = numbers.get(cell) if table.sheet.is_frame and isinstance(cell, str) else None
        number = known.find(text) if exact is None else exact
        found.append(numbers.setdefault(text, len(numbers)) if number is None else number)
    if plain is not None and plain != by_name:
        # Jobs may have been renumbered since, so only a number that was edited says anything.
        found = [
            _settled(table, written, row, plain, known, number) if row in written else number
            for row, number in zip(table.body, found, strict=True)
        ]
    return found, list(numbers)


def _settled(
    table: Table, written: AsWritten, row: int, column: int, known: Names, named: int
) -> int:
    """A row's job or machine, given the one that it `named` and its number in `column`."""
    text, what = table.text(row, column), known.what
    if text in ("", str(named)):
        return named
    if row in written:
        number, before = _count(table, row, column, optional=False), written.value(row, what)
        if number == before:
            return named
        if named == before and number is not None and number < len(known):
            return number
    cause = f"{known.names[named]!r} is {what} {named}" if named < len(known) else "the name stands"
    raise table.error(row, column, f"{cause}, not {text}; correct the number or leave it empty")


def _named(table: Table, column: int, known: Names) -> list[int]:
    # A frame holds names as they are, without the quoting that a file needs.
    exact = {name: at for at, name in enumerate(known.names)} if table.sheet.is_frame else {}
    cells = [(row, table.cell(row, column)) for row in table.body]
    return [
        exact[cell] if isinstance(cell, str) and cell in exact else known.at(table, row, column)
        for row, cell in cells
    ]


def _names_or_numbers(table: Table, column: int, known: Names) -> list[int]:
    """A lone column holds all names or all numbers. Names that are numbers can leave it open."""
    texts = [table.name(row, column, known.what) for row in table.body]
    numbering = {str(number): number for number in range(len(known))}
    if not all(text in numbering for text in texts):
        if all(map(str.isdigit, texts)) and not any(map(str.isdigit, known.names)):
            row, text = next(
                p for p in zip(table.body, texts, strict=True) if p[1] not in numbering
            )
            limits = f"the problem's {known.what}s are 0 to {len(known) - 1}"
            raise table.error(row, column, f"there is no {known.what} {text}; {limits}")
        return _named(table, column, known)
    numbers, named = [numbering[text] for text in texts], [known.find(text) for text in texts]
    if None not in named and named != numbers:
        raise table.error(
            table.header_row,
            column,
            f"these could be names or numbers from 0; call the column '{known.what}_name' if they "
            "are names, and otherwise add such a column",
        )
    return numbers


def _count(table: Table, row: int, column: int, optional: bool) -> int | None:
    text = table.text(row, column).removesuffix(".0")
    if optional and not text:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise table.error(row, column, f"expected a whole number from 0, got {text[:40]!r}")
    return int(text)
