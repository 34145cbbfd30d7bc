"""Tell what a file is by its content, and build its problem."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import date, time
from itertools import islice
from numbers import Number
from pathlib import Path
from typing import Any, cast

from shopwright.errors import InputError
from shopwright.formats.adjusting import adjusted_fields, on_identical_machines
from shopwright.formats.benchmarks import has_benchmark_titles, parse_benchmark
from shopwright.formats.benchmarks.lines import NEW_INSTANCE, NUMBERS_ONLY
from shopwright.formats.files import StrPath, as_path, read_bytes
from shopwright.formats.json_tables import parse_problem_json
from shopwright.formats.options import ReadOptions, option
from shopwright.formats.sheets import (
    Sheet,
    frame_sheet,
    header_key,
    is_workbook,
    parse_csv,
    parse_workbook,
    read_sheets,
)
from shopwright.formats.tables.book import Book, folder_sheets, split_sections, warn_of_siblings
from shopwright.formats.tables.parse import parse_tables
from shopwright.formats.tables.vocabulary import JOB_COLUMNS, NUMBERED_MACHINE
from shopwright.formats.text import decode
from shopwright.problems import Problem, from_dict

_JSON_START = re.compile(r"\s*(?:\{|\[(?![ \t]*[^\W\d]))")
_JOB_KEYS = frozenset().union(*JOB_COLUMNS.values())


def read(
    path: StrPath,
    problem: str | None = None,
    index: int = 0,
    *,
    start: str | date | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    machines: int | None = None,
    transpose: bool | None = None,
    round_up_to: float | None = None,
    due_time: str | time | None = None,
    totals: bool | None = None,
    tables: Mapping[str, str | None] | None = None,
    settings: StrPath | None = None,
    allow_idle: bool | None = None,
    buffers: str | None = None,
) -> Problem:
    """Read a problem from JSON, a benchmark file, a workbook, a CSV file or a folder of CSV files.

    The format is told by the content, and any file may be gzipped. What could be read in two ways
    raises an `InputError` that names the option to settle it. What is guessed or left out is named
    in an `InputWarning`, and `inspect` shows what each column is taken for.

    Args:
        problem: The kind of shop, such as "open_shop", where the file does not tell.
        index: Which instance of a benchmark file that holds several, from 0.
        start: The date and time that time 0 stands for, for tables with calendar dates.
        time_unit: What times count: "second", "minute", "hour" or "day".
        encoding: The code page of a text file that is not Unicode, such as "cp1254".
        decimal: The decimal mark of numbers that a table holds as text: "." or ",".
        day_first: Whether 03/04/2025 is the 3rd of April.
        columns: Which header holds which field, as in {"job": "Auftrag"}. None switches one off.
        units: The unit of a column whose header names none, as in {"Run time": "hour"}.
        machines: That many identical machines.
        transpose: Whether the table or matrix has a column for each job, and not a row.
        round_up_to: Round processing and setup times up to a multiple of this.
        due_time: The time of day at which a date without one is due, as in "17:00".
        totals: Whether a row with a name such as "Total" is a total, and not a job.
        tables: Which sheet or file is which table, as in {"jobs": "Export"}. None is no such table.
        settings: A file with a table of settings, which may hold these options, and with any
            other tables but the jobs.
        allow_idle: Whether jobs may wait to lower their earliness, whatever the file says.
        buffers: "unlimited", "blocking" or "no_wait", for a flow shop, whatever the file says.
    """
    options = ReadOptions(
        problem, index, start, time_unit, encoding, decimal, day_first,
        columns, units, machines, transpose, round_up_to, due_time, totals, tables,
        allow_idle, buffers,
    )  # fmt: skip
    return read_into(Book(""), path, options, settings)


def from_tables(
    jobs: Any,
    machines: Any = None,
    setups: Any = None,
    *,
    operations: Any = None,
    initial_setups: Any = None,
    families: Any = None,
    eligible: Any = None,
    precedences: Any = None,
    shifts: Any = None,
    holidays: Any = None,
    downtime: Any = None,
    breaks: Any = None,
    settings: Any = None,
    problem: str | None = None,
    cranes: int | None = None,
    anticipatory: bool | None = None,
    pausable: bool | None = None,
    copies: int | None = None,
    available_from: float | str | date | None = None,
    start: str | date | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: Mapping[str, str] | None = None,
    transpose: bool | None = None,
    round_up_to: float | None = None,
    due_time: str | time | None = None,
    totals: bool | None = None,
    allow_idle: bool | None = None,
    buffers: str | None = None,
) -> Problem:
    """Build a problem from pandas or Polars frames, laid out like the sheets of a workbook.

    `setups` may also map each machine's name to a frame of its own. The options are those of
    `read`, so `machines` is a frame or a count. Messages count a frame's rows and columns from 0.
    """
    count, machines = (machines, None) if isinstance(machines, Number) else (None, machines)
    options = ReadOptions(
        problem, 0, start, time_unit, None, decimal, day_first,
        columns, units, cast(int | None, count), transpose, round_up_to, due_time, totals,
        None, allow_idle, buffers,
    )  # fmt: skip
    book = Book("the frames", {"jobs": frame_sheet(jobs, "jobs")})
    if isinstance(setups, Mapping):
        for name, frame in setups.items():
            book.machine_setups.append((str(name), frame_sheet(frame, f"setups {name}")))
        setups = None
    frames = {"machines": machines, "setups": setups, "initial_setups": initial_setups}
    frames |= {"families": families, "eligible": eligible, "precedences": precedences}
    frames |= {"shifts": shifts, "holidays": holidays, "downtime": downtime, "breaks": breaks}
    frames["operations"] = operations
    for role, frame in frames.items():
        if frame is not None:
            book.tables[role] = frame_sheet(frame, role)
    stated: dict[str, Any] = {"cranes": cranes, "anticipatory": anticipatory, "copies": copies}
    stated |= {"pausable": pausable, "available_from": available_from}
    given = {key: value for key, value in stated.items() if value is not None}
    if settings is not None:
        book.add_settings(frame_sheet(settings, "settings"), options)
    return book.annotate(from_dict(parse_tables(book, options, given)))


def read_into(book: Book, path: StrPath, options: ReadOptions, settings: StrPath | None) -> Problem:
    """`read`, which leaves the tables in `book`."""
    if settings is not None:
        lasting = as_path(settings)
        if os.path.isdir(lasting):
            sheets = folder_sheets(lasting, options.encoding)
        else:
            sheets = read_sheets(lasting, options.encoding)
            sheets = split_sections(sheets[0]) if sheets and sheets[0].delimiter else sheets
        book.add_lasting(sheets, str(lasting), options)
        options = options.over(book.settings)
    path = as_path(path)
    if os.path.isdir(path):
        sheets = folder_sheets(path, options.encoding)
        return _from_sheets(sheets, str(path), options, book)
    data = read_bytes(path)
    warn_of_siblings(path)
    return parse(data, path, options, book)


def _from_sheets(
    sheets: Sequence[Sheet], source: str, options: ReadOptions, book: Book | None
) -> Problem:
    """The problem in these sheets, with the tables and settings that `book` already has."""
    book = book or Book(source)
    book.add(sheets, source, options)
    return book.annotate(build(parse_tables(book, options), source))


def parse(data: bytes, path: Path, options: ReadOptions, book: Book | None = None) -> Problem:
    """The problem in the unpacked content of a file."""
    source = str(path)
    if is_workbook(data):
        return _from_sheets(parse_workbook(data, source), source, options, book)
    text = decode(data, source, options.encoding)
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if _JSON_START.match(text) or (".json" in suffixes and text.lstrip()[0] in '/"'):
        fields = _json_fields(text, source, options)
    elif not has_benchmark_titles(text) and _is_table(text):
        return _from_sheets(split_sections(parse_csv(text, source)), source, options, book)
    else:
        fields = parse_benchmark(text, source, options)
    if book and (others := [*book.tables, *(book.settings.keys() - vars(options).keys())]):
        raise InputError(f"{book.source}: {others[0]} can only be added to tables, not to {source}")
    problem = build(adjusted_fields(fields, source, options), source)
    return on_identical_machines(problem, source, options.machines)


def build(fields: dict[str, Any], source: str) -> Problem:
    """`from_dict`, with the file's name in its messages."""
    if fields.get("start") is not None and fields.get("time_unit") is None:
        raise InputError(f"{source}: with a start, say what times count: {option('time_unit')}")
    try:
        return from_dict(fields)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _is_table(text: str) -> bool:
    """A benchmark file reaches a line of bare numbers before anything like a table's header."""
    for found in islice(re.finditer(r"[^\r\n]+", text), 200):
        line = found[0][:2000].partition("#")[0].strip()
        if NUMBERS_ONLY.fullmatch(line):
            return False
        if NEW_INSTANCE.match(line):
            continue
        keys = [header_key(cell) for cell in re.split(r"[\t;|,]", line)]
        if _JOB_KEYS.intersection(keys) or any(map(NUMBERED_MACHINE.fullmatch, keys)):
            return True
    return True


def _json_fields(text: str, source: str, options: ReadOptions) -> dict[str, Any]:
    fields = parse_problem_json(text, source)
    if not isinstance(fields, dict):
        raise InputError(f"{source}: expected a JSON object with 'problem' and 'processing'")
    if "solutions" in fields and "processing" not in fields:
        raise InputError(f"{source}: this file holds a result, not a problem")
    options.require_index(source, 1)
    if options.transpose:
        raise InputError(f"{source}: {option('transpose')} is for tables and matrices, not JSON")
    wanted = options.problem
    if wanted is not None and (stated := fields.setdefault("problem", wanted)) != wanted:
        raise InputError(f"{source}: the file says {stated}, but {option('problem')} says {wanted}")
    return fields
