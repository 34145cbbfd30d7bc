"""How a file is read: what each column is taken for, and what comes of it."""

from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

from shopwright.errors import InputError
from shopwright.formats.files import StrPath, as_path, atomic_write, require_writable
from shopwright.formats.options import MAPPINGS, ReadOptions, held_warnings
from shopwright.formats.reading import read_into
from shopwright.formats.sheets import Cell, Table, Values, csv_bytes
from shopwright.formats.tables.book import Book
from shopwright.formats.tables.vocabulary import DETAILS, TIME_FIELDS
from shopwright.problems import Problem


class Column(NamedTuple):
    """What one column of a table was taken for.

    `field` is None if the column holds none. `basis` says whether the field was told by an
    option, recognised by the header, or guessed.
    """

    table: str
    header: str
    field: str | None
    unit: str | None
    basis: Literal["told", "recognised", "guessed"] | None


@dataclass(frozen=True)
class Inspection:
    """The result of `inspect`, which prints as a table.

    Attributes:
        columns: The columns of the jobs, operations, machines, families and lists of setups.
        problem: What `read` returns, or None if it raises.
        error: The message that `read` raises, which names all that is missing.
        warnings: The messages of the warnings that `read` issues.
        options: The options that were in force.
    """

    columns: tuple[Column, ...]
    problem: Problem | None
    error: str | None
    warnings: tuple[str, ...]
    options: ReadOptions

    def __str__(self) -> str:
        notes = [f"warning: {message}" for message in self.warnings]
        notes += [f"error: {self.error}"] if self.error else []
        return "\n\n".join(filter(None, [self.overview(), "\n".join(notes)]))

    def overview(self) -> str:
        """The table of columns, and the problem in brief."""
        parts = [_aligned(self.columns)] if self.columns else []
        return "\n\n".join(parts + ([_brief(self.problem)] if self.problem else []))

    def save_settings(self, path: StrPath) -> None:
        """Write a CSV file for `settings=`, with the options and with the guessed columns as told.

        `start` is left out, since the next export has another.
        """
        target = as_path(path)
        if target.suffix.lower() != ".csv":
            raise InputError(f"{target}: the name of a settings file must end in .csv")
        require_writable(target)
        with atomic_write(target) as file:
            file.write(csv_bytes([["[settings]"], *self._settings()]))

    def _settings(self) -> list[list[Cell]]:
        stated = {own.name: getattr(self.options, own.name) for own in fields(self.options)}
        headers: dict[str, dict[str, None]] = {}
        in_use = {column.header for column in self.columns if column.field}
        for column in self.columns if self.problem else ():
            if column.basis == "guessed" or column.header not in in_use:
                headers.setdefault(column.field or DETAILS, {})[column.header] = None
        guessed = {field: "; ".join(own) for field, own in headers.items()}
        stated["columns"] = {**(stated["columns"] or {}), **guessed}
        if self.problem:
            stated["problem"] = self.problem.kind
        rows: list[list[Cell]] = []
        for name, value in stated.items():
            if name in MAPPINGS:
                rows += [
                    [f"{name[:-1]} {key}", own or "none"] for key, own in (value or {}).items()
                ]
            elif value is not None and name not in ("index", "start"):
                rows.append([name, ("no", "yes")[value] if isinstance(value, bool) else value])
        return rows


def inspect(
    path: StrPath,
    problem: str | None = None,
    index: int = 0,
    *,
    settings: StrPath | None = None,
    **options: Any,
) -> Inspection:
    """Show how `read` takes a file, given the same arguments.

    A file that cannot be read raises nothing here, and no warning is issued: the result has both.
    """
    given, book = ReadOptions(problem, index, **options), Book("")
    found, error = None, None
    with held_warnings() as messages:
        try:
            found = read_into(book, path, given, settings)
        except InputError as failure:
            error = str(failure)
        warnings = tuple(messages)
        messages.clear()
    values = book.values
    if values is None:
        return Inspection((), found, error, warnings, given)
    roles = {(sheet.source, sheet.name): role for role, sheet in book.tables.items()}
    tables = sorted(values.tables.items(), key=lambda pair: roles.get(pair[0]) != "jobs")
    columns = [
        _column(roles.get(key) or str(key[1]), table, at, values, is_read=found is not None)
        for key, table in tables
        for at in sorted({*table.used, *table.unused()})
    ]
    return Inspection(tuple(columns), found, error, warnings, values.options)


def _column(role: str, table: Table, at: int, values: Values, *, is_read: bool) -> Column:
    header = table.headers[at] or table.sheet.column_label(at)
    meaning, own = table.meanings.get(at), table.units[at]
    unit = own.name if own and (own.kind != "other" or at in table.used) else None
    # After an error, some columns were never reached, so their headers speak for them.
    if meaning is None or meaning.field == DETAILS or (is_read and at not in table.used):
        is_told = meaning is not None and meaning.basis == "told"
        return Column(role, header, None, unit, "told" if is_told else None)
    if at in table.dated:
        unit = "date"
    elif meaning.field in TIME_FIELDS:
        unit = unit or values.unit
    return Column(role, header, meaning.field, unit, meaning.basis)


def _aligned(columns: tuple[Column, ...]) -> str:
    rows = [("table", "column", "field", "unit", "how")]
    rows += [
        (own.table, " ".join(own.header.split()), own.field or "-", own.unit or "", own.basis or "")
        for own in columns
    ]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _brief(problem: Problem) -> str:
    counts = {"job": problem.n_jobs, "machine": problem.n_machines}
    if (routes := problem.scaled.routes) is not None:
        counts["operation"] = routes.n_operations
    sizes = ", ".join(f"{count:,} {what}{'s' * (count != 1)}" for what, count in counts.items())
    lines = {"problem": f"{problem.kind}: {sizes}"}
    for what, names in (("jobs", problem.job_names), ("machines", problem.machine_names)):
        if names:
            lines[what] = ", ".join(names[:6]) + (f", ..., {names[-1]}" if len(names) > 6 else "")
    shown = (
        "version",
        "problem",
        "job_names",
        "machine_names",
        "family_names",
        "start",
        "time_unit",
    )
    lines["fields"] = ", ".join(key for key in problem.to_dict() if key not in shown)
    if problem.shown_unit:
        lines["time"] = f"{problem.shown_unit}s" + (
            f" from {problem.start}" if problem.start else ""
        )
    if problem.details:
        lines["carried"] = ", ".join(problem.details)
    return "\n".join(f"{label:<10}{text}" for label, text in lines.items())
