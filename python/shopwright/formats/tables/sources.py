"""Tables that are the sections of one CSV file, or the files of a folder."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from shopwright.errors import InputError
from shopwright.formats.options import ReadOptions, held_warnings, warn
from shopwright.formats.sheets import Sheet, read_sheets
from shopwright.formats.sheets.sheet import fold, is_blank
from shopwright.formats.tables.book import is_table_name

_CSV_NAME = re.compile(r"([^.].*)\.(?:csv|tsv|txt)(?:\.gz)?", re.IGNORECASE)
_SECTION = re.compile(r"\[([\w ]+)\]")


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


def folder_sheets(folder: Path, options: ReadOptions) -> list[Sheet]:
    """The CSV files of a folder. One that is not named after a table may be anything."""
    told = {fold(name) for name in (options.tables or {}).values() if name}
    sheets = []
    for path, name in csv_files(folder).items():
        if is_table_name(name) or fold(name) in told:
            sheets += [replace(sheet, name=name) for sheet in read_sheets(path, options.encoding)]
        elif path.suffix.lower() != ".txt":
            found = [Sheet(str(path), name, [["?"]])]
            with held_warnings() as messages, suppress(InputError):
                found = read_sheets(path, options.encoding)
                messages.clear()
            sheets += [replace(sheet, name=name) for sheet in found]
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
