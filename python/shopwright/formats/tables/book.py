"""Which sheet, file or frame is which table."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from shopwright.errors import InputError, unknown_name
from shopwright.formats.options import MAPPINGS, ReadOptions, option, warn
from shopwright.formats.sheets import Sheet, Values, header_key, read_sheets
from shopwright.formats.sheets.sheet import cell_text, fold, is_blank
from shopwright.formats.sheets.table import TITLE_ROWS, suggestion
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables.settings import read_settings
from shopwright.formats.tables.vocabulary import FROM, JOB_COLUMNS, RULE_TABLES, TABLES, TO
from shopwright.problems import Problem

_ROLES = {key: role for role, keys in TABLES.items() for key in keys}
_MACHINE_SETUPS = re.compile(r"setups?[ _:-]++(.+)", re.IGNORECASE)
_CSV_NAME = re.compile(r"([^.].*)\.(?:csv|tsv|txt)(?:\.gz)?", re.IGNORECASE)
_SECTION = re.compile(r"\[([\w ]+)\]")
_HELP = "help"


@dataclass
class Book:
    """The tables of one problem."""

    source: str
    tables: dict[str, Sheet] = field(default_factory=dict)
    machine_setups: list[tuple[str, Sheet]] = field(default_factory=list)
    """Setup tables that are named after a machine, as in "setups Press 1"."""
    settings: dict[str, Any] = field(default_factory=dict)
    details: dict[str, list[Any]] = field(default_factory=dict)
    """Once it is read, the columns that only travel with the jobs."""
    values: Values | None = None
    """What reads the cells, and knows how the columns were mapped."""

    def annotate(self, problem: Problem) -> Problem:
        """With what the tables say beyond the problem's fields."""
        return problem.with_details(self.details, unit=self.values.unit if self.values else None)

    @property
    def setups(self) -> list[tuple[str | None, Sheet]]:
        shared = [(None, self.tables["setups"])] if "setups" in self.tables else []
        return [*shared, *self.machine_setups]

    @property
    def sheets(self) -> list[Sheet]:
        others = (sheet for _, sheet in self.machine_setups)
        return [self.tables["jobs"], *self.tables.values(), *others]

    def add_settings(self, sheet: Sheet, options: ReadOptions) -> None:
        """Settings that the book already has outrank these."""
        for name, value in read_settings(sheet, options.over(self.settings)).items():
            own = self.settings.get(name, value)
            self.settings[name] = value | own if name in MAPPINGS else own

    def add_lasting(self, sheets: Sequence[Sheet], source: str, options: ReadOptions) -> None:
        """Take in a file of settings, and of the tables that stay the same from week to week."""
        self.source = source
        if len(sheets) == 1 and not is_table_name(sheets[0].name or ""):
            sheets = [replace(sheets[0], name="settings")]
        for sheet in self._sort(sheets, options, {}):
            _warn_ignored(source, sheet.name or "")
        if "jobs" in self.tables:
            raise InputError(f"{source}: {option('settings')} takes every table but the jobs")

    def add(self, sheets: Sequence[Sheet], source: str, options: ReadOptions) -> None:
        """Sort sheets by their names. The jobs may have any name if there is no other candidate."""
        self.source = source
        others = self._sort(sheets, options, None)
        if "jobs" not in self.tables:
            self.tables["jobs"] = self._jobs_among(sheets, others)
        told = options.over(self.settings).tables or {}
        for sheet in others:
            if sheet is self.tables["jobs"] or sheet.name is None:
                continue
            if self.setups or "setups" in told or not _holds_setups(sheet, self.tables["jobs"]):
                _warn_ignored(source, sheet.name)
                continue
            self.tables["setups"] = sheet
            warn(
                f"{source}: took the table {sheet.name!r}{_resemblance(sheet.name)} as the setups; "
                "confirm that with "
                f"{option('tables', f'setups={sheet.name}')}, or name none"
            )

    def _sort(
        self, sheets: Sequence[Sheet], options: ReadOptions, roles: dict[str, str | None] | None
    ) -> list[Sheet]:
        """Give sheets their roles, by default as the option `tables` says, and return the rest."""
        sheets = [sheet for sheet in sheets if any(not all(map(is_blank, r)) for r in sheet.rows)]
        own = [sheet for sheet in sheets if _ROLES.get(header_key(sheet.name)) == "settings"]
        if len(own) > 1:
            raise self._twice(own[0], own[1], "settings")
        if own:
            self.add_settings(own[0], options)
        told = self._told_roles(sheets, options) if roles is None else roles
        others = []
        for sheet in sheets:
            name = (sheet.name or "").strip()
            role = told.get(fold(name)) or _ROLES.get(header_key(name))
            is_displaced = fold(name) not in told and role in (
                options.over(self.settings).tables or {}
            )
            if role == "settings" or header_key(name) == _HELP or (is_displaced and roles is None):
                continue
            if role is None and (of_machine := _MACHINE_SETUPS.fullmatch(name)):
                self.machine_setups.append((of_machine[1], sheet))
            elif role is None:
                others.append(sheet)
            elif self.tables.setdefault(role, sheet) is not sheet:
                raise self._twice(self.tables[role], sheet, role)
        return others

    def _told_roles(self, sheets: Sequence[Sheet], options: ReadOptions) -> dict[str, str | None]:
        names = {fold(sheet.name): sheet.name for sheet in sheets if sheet.name}
        roles: dict[str, str | None] = {}
        for role, name in (options.over(self.settings).tables or {}).items():
            if role not in TABLES or role == "settings":
                raise InputError(f"tables: {unknown_name('table', role, [*TABLES][1:])}")
            if name and fold(name) not in names:
                cause = f"{option('tables')} names {name!r}, but there is no such table"
                raise InputError(f"{self.source}: {cause}{suggestion(name, names.values())}")
            roles |= {fold(name): role} if name else {}
        return roles

    def _jobs_among(self, sheets: Sequence[Sheet], others: list[Sheet]) -> Sheet:
        own = [role for role, sheet in self.tables.items() if any(sheet is s for s in sheets)]
        has_orders = any(map(_has_jobs, others))
        if "operations" in own and not has_orders:
            return self.tables.pop("operations")
        if not others and len(own) == 1 and own[0] in RULE_TABLES:
            return self.tables.pop(own[0])  # A lone sheet called Maintenance lists jobs.
        likely = others if len(others) == 1 else [sheet for sheet in others if _has_jobs(sheet)]
        if len(likely) != 1:
            found = ", ".join(repr(sheet.name) for sheet in sheets if sheet.name) or "nothing"
            raise InputError(
                f"{self.source}: there is no table named 'jobs'; found {found}; name it with "
                f"{option('tables', 'jobs=NAME')}"
            )
        return likely[0]

    def _twice(self, first: Sheet, second: Sheet, role: str) -> InputError:
        where = "" if first.source == second.source else f" of {first.source}"
        return InputError(
            f"{self.source}: both {first.name!r}{where} and {second.name!r} are the {role} table"
        )


def assign_roles(sheets: Sequence[Sheet], source: str, options: ReadOptions | None = None) -> Book:
    """The book of these sheets."""
    book = Book(source)
    book.add(sheets, source, options or ReadOptions())
    return book


def split_sections(sheet: Sheet) -> list[Sheet]:
    """The tables of one CSV file, each under a line such as [jobs]; or the file as it is."""
    starts = {
        at: found[1]
        for at, row in enumerate(sheet.rows)
        if row
        and (found := _SECTION.fullmatch(str(row[0]).strip()))
        and (is_table_name(found[1]) or all(map(is_blank, row[1:])))
    }
    if not any(is_table_name(name) for name in starts.values()):
        return [sheet]
    edges = [-1, *starts, len(sheet.rows)]
    return [
        replace(sheet, name=name, rows=sheet.rows[top + 1 : end], first_row=top + 2)
        for name, top, end in zip([None, *starts.values()], edges, edges[1:], strict=False)
    ]


def folder_sheets(folder: Path, encoding: str | None) -> list[Sheet]:
    """The CSV files of a folder. One that is not named after a table may be anything."""
    sheets = []
    for path, name in csv_files(folder).items():
        if is_table_name(name):
            sheets += [replace(sheet, name=name) for sheet in read_sheets(path, encoding)]
        elif path.suffix.lower() != ".txt":
            try:
                sheets += [replace(sheet, name=name) for sheet in read_sheets(path, encoding)]
            except InputError as error:
                warn(f"{folder}: ignored the table {name!r}, which cannot be read ({error})")
    return sheets


def csv_files(folder: Path) -> dict[Path, str]:
    """Each CSV file in a folder, with its name less the suffix."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return {path: found[1] for path in paths if (found := _CSV_NAME.fullmatch(path.name))}


def warn_of_siblings(path: Path) -> None:
    """jobs.csv read alone would quietly lose the setups.csv beside it."""
    if path.name.lower() == "jobs.csv" and os.access(path.parent, os.R_OK):
        files = csv_files(path.parent).items()
        others = [file.name for file, name in files if is_table_name(name) and file != path]
        if others:
            warn(f"{path}: read without {', '.join(others)}; give the folder to read them all")


def is_table_name(name: str) -> bool:
    return header_key(name) in _ROLES or _MACHINE_SETUPS.fullmatch(name) is not None


def _top_keys(sheet: Sheet) -> set[str]:
    rows = sheet.rows[:TITLE_ROWS]
    return {header_key(cell) for row in rows for cell in row if isinstance(cell, str)}


def _has_jobs(sheet: Sheet) -> bool:
    """Whether a sheet has headers of jobs, and not just such as any list of the plant has."""
    keys = _top_keys(sheet)
    fields = JOB_COLUMNS.keys() - {"machine", "step", "setup", "quantity", "product", "rate", "lag"}
    return any(keys.intersection(JOB_COLUMNS[field]) for field in fields)


def _holds_setups(sheet: Sheet, jobs: Sheet) -> bool:
    """Whether a sheet leads from names in the jobs table to others, as a list or as a matrix."""
    rows = [sheet.rows[row] for row in sheet.filled_rows()[:TITLE_ROWS]]
    keys = _top_keys(sheet)
    down = {cell_text(row[0]) for row in rows[1:] if not looks_numeric(row[0])} - {""}
    is_matrix = any(len(down.intersection(map(cell_text, row[1:]))) > 1 for row in rows[:3])
    if not (is_matrix or (keys.intersection(FROM) and keys.intersection(TO))):
        return False
    words = {cell_text(cell) for row in rows[1:] for cell in row[:3] if not looks_numeric(cell)}
    words -= {""}
    return len({cell_text(cell) for row in jobs.rows[1:] for cell in row} & words) > 1


def _resemblance(name: str) -> str:
    return suggestion(header_key(name), TABLES)


def _warn_ignored(source: str, name: str) -> None:
    advice = _resemblance(name) or f"; {option('tables')} gives it a role"
    warn(f"{source}: ignored the table {name!r}{advice}")
