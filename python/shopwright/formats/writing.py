"""Write a problem in the format that its file name asks for, and only if it all fits."""

import gzip
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shopwright.errors import InputError
from shopwright.formats._extras import require
from shopwright.formats.benchmarks.render import render_benchmark, render_flexible
from shopwright.formats.files import StrPath, as_path, atomic_write, require_writable
from shopwright.formats.json_text import format_json
from shopwright.formats.options import ReadOptions, held_warnings
from shopwright.formats.reading import build, from_tables, parse
from shopwright.formats.sheets import Cell, csv_bytes, parse_csv, xlsx_bytes
from shopwright.formats.sheets.sheet import protect
from shopwright.formats.tables.book import assign_roles, csv_files, is_table_name
from shopwright.formats.tables.parse import parse_tables
from shopwright.formats.tables.render import render_tables
from shopwright.formats.text import decode
from shopwright.problems import FIELDS, Problem
from shopwright.problems._arguments import require_problem


def write(problem: Problem, path: StrPath) -> None:
    """Write a problem so that `read` gives it back whole.

    The name picks the format: .json, .xlsx, .csv (all tables in one file), .txt or .fjs
    (benchmark layouts), any of them with .gz, or a folder for one CSV file per table. A problem
    that the format cannot hold raises `InputError`. A file is replaced only once it is complete.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"write takes a problem and then a path, got {type(problem).__name__}")
    target = as_path(path)
    zipped = target.suffix.lower() == ".gz"
    suffix = Path(target.stem if zipped else target.name).suffix.lower()
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)) or not target.suffix:
        _write_folder(problem, target)
        return
    if suffix not in _FORMATS:
        raise InputError(f"{target}: the name must end in {', '.join(_FORMATS)}, or be a folder's")
    require_writable(target)
    data = _render(lambda: _FORMATS[suffix](problem), target)
    if suffix != ".json":
        _require_whole(problem, lambda: parse(data, target, ReadOptions()), target)
    with atomic_write(target) as file:
        file.write(gzip.compress(data, compresslevel=6, mtime=0) if zipped else data)


def to_tables(problem: Problem) -> dict[str, Any]:
    """A problem as pandas frames by their tables' names; `from_tables(**frames)` gives it back."""
    require_problem(problem)
    pandas = require("pandas", None)
    frames = {}
    for name, table in render_tables(problem).items():
        header, *rows = (
            [protect(cell, formulas=False) if isinstance(cell, str) else cell for cell in row]
            for row in table
        )
        frames[name] = pandas.DataFrame(rows, columns=header, dtype=object).infer_objects()
    _require_whole(problem, lambda: from_tables(**frames), "the frames")
    return frames


def _json(problem: Problem) -> bytes:
    # A lone surrogate has no UTF-8, but its backslash form is valid JSON.
    return format_json(problem.to_dict()).encode(errors="backslashreplace")


def _sections(problem: Problem) -> bytes:
    rows: list[list[Cell]] = []
    for name, table in render_tables(problem).items():
        rows += [[f"[{name}]"], *table, []]
    return csv_bytes(rows[:-1])


_FORMATS: dict[str, Callable[[Problem], bytes]] = {
    ".json": _json,
    ".xlsx": lambda problem: xlsx_bytes(render_tables(problem)),
    ".csv": _sections,
    ".txt": lambda problem: render_benchmark(problem).encode(),
    ".fjs": lambda problem: render_flexible(problem).encode(),
}


def _write_folder(problem: Problem, folder: Path) -> None:
    tables = render_tables(problem)
    files = {name: _render(partial(csv_bytes, rows), folder) for name, rows in tables.items()}

    def read_back() -> Problem:
        texts = {name: decode(data, name) for name, data in files.items()}
        sheets = [replace(parse_csv(text, name), name=name) for name, text in texts.items()]
        return build(parse_tables(assign_roles(sheets, "tables"), ReadOptions()), "tables")

    _require_whole(problem, read_back, folder)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    paths = {folder / f"{name}.csv": data for name, data in files.items()}
    for path, name in csv_files(folder).items():
        if is_table_name(name) and path not in paths:
            raise InputError(f"{path}: this would be read as part of the problem; remove it first")
    # No file takes its place until all are written.
    with ExitStack() as stack:
        for path, data in paths.items():
            stack.enter_context(atomic_write(path)).write(data)


def _render(render: Callable[[], bytes], path: Path) -> bytes:
    try:
        return render()
    except UnicodeError:
        raise InputError(f"{path}: a name is not valid Unicode text; write JSON") from None


def _require_whole(problem: Problem, read_back: Callable[[], Problem], path: Path | str) -> None:
    """Formats have limits of their own, so what was rendered is read again and compared."""
    with held_warnings() as messages:
        try:
            copy = read_back()
        except InputError as error:
            cause = str(error).removeprefix(f"{path}: ")
            raise InputError(
                f"{path}: this format cannot hold the problem, which would not be read back "
                f"({cause}); write JSON"
            ) from None
        finally:
            messages.clear()
    if copy != problem:
        keys = (key for key in problem.to_dict() | copy.to_dict() if key in FIELDS)
        changed = [
            key for key in keys if not FIELDS[key].same(getattr(problem, key), getattr(copy, key))
        ]
        raise InputError(
            f"{path}: this format would lose or change {', '.join(changed) or 'a name'}; write JSON"
        )
