"""Write a schedule in the format that its file name asks for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, Literal

from shopwright.errors import InputError, unknown_name
from shopwright.formats._extras import require
from shopwright.formats.files import StrPath, as_path, atomic_write, require_writable
from shopwright.formats.schedules._input import solutions_in
from shopwright.formats.schedules.columns import Columns, columns_of
from shopwright.formats.schedules.dates import calendar_of
from shopwright.formats.schedules.page import page_pieces
from shopwright.formats.schedules.reading import as_schedule, loaded
from shopwright.formats.schedules.report import Report
from shopwright.formats.schedules.workbook import workbook_bytes
from shopwright.formats.sheets import Cell, csv_bytes
from shopwright.problems import Problem
from shopwright.problems.base import FORMAT_VERSION
from shopwright.result import Result, Solution, names_of
from shopwright.schedule import TIMES

# Any other name gets JSON, but under one of these it would pass for something that it is not.
_OTHER_FORMATS = (
    *(".xls", ".xlsm", ".ods", ".tsv", ".parquet", ".xml", ".htm", ".yaml", ".toml"),
    *(".gz", ".zip", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".pdf"),
    *(".xlsb", ".doc", ".docx", ".pptx", ".yml", ".sqlite", ".db", ".lp", ".mps"),
)
_USUALLY_EMPTY = {"crane", "setup_start", "setup_end"}
_MAY_BE_EMPTY = _USUALLY_EMPTY | {"due", "tardiness", "latest_end", "overrun"}


def write_schedule(
    problem: Problem, schedule: object, path: StrPath, *, chosen: Solution | None = None
) -> None:
    """Write a result, a solution or a schedule as CSV, xlsx, HTML or else JSON, by `path`'s end.

    A front is written with all its solutions, and its page opens on the `chosen` one, or else on
    its knee. The file appears whole or not at all.
    """
    require_schedule_writable(path)
    suffix = as_path(path).suffix.lower()
    if suffix == ".csv":
        columns = columns_of(problem, [s.schedule for s in _solutions(problem, schedule)])
        chunks = iter([csv_bytes(_rows(columns))])
    elif suffix == ".xlsx":
        chunks = iter([workbook_bytes(_report(problem, schedule))])
    elif suffix == ".html":
        report, first = _report(problem, schedule), 0
        if isinstance(schedule, Result) and len(schedule.solutions) > 1:
            first = schedule.number_of(chosen or schedule.choose())
        chunks = (text.encode() for text in page_pieces(report, as_path(path).stem, first))
    else:
        chunks = (text.encode() for text in json_pieces(problem, schedule))
    with atomic_write(path) as file:
        file.writelines(chunks)


def schedule_frame(
    problem: Problem, schedule: object, library: Literal["pandas", "polars"] = "pandas"
) -> Any:
    """A data frame with a row for each operation, and the columns of the CSV file."""
    if library not in ("pandas", "polars"):
        raise unknown_name("data frame library", library, ("pandas", "polars"))
    try:
        module = import_module(library)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {library}; install it with: pip install {library}"
        ) from error
    columns = columns_of(problem, [s.schedule for s in _solutions(problem, schedule)])
    if library == "polars":
        return module.DataFrame(columns, strict=False)
    for key in columns.keys() & _MAY_BE_EMPTY:
        # pandas would turn whole numbers with gaps into floats.
        if key not in _USUALLY_EMPTY and None not in columns[key]:
            continue
        whole = not any(isinstance(value, float) for value in columns[key])
        columns[key] = module.array(columns[key], dtype="Int64" if whole else "Float64")
    return module.DataFrame(columns)


def require_schedule_writable(path: StrPath) -> None:
    """Raise now if `write_schedule` could not write to `path`."""
    suffix = as_path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(
            f"{path}: a schedule is written as .json, .csv or .xlsx, or as an .html page, "
            f"not as {suffix}"
        )
    require_writable(path)
    if suffix == ".xlsx":
        require("xlsxwriter", "tables")
    elif suffix == ".html":
        require("plotly", "plot")


def json_pieces(problem: Problem, schedule: object) -> Iterator[str]:
    """The layout of `Result.to_dict`, a line an operation. Holds one solution's text at a time."""
    solutions = _solutions(problem, schedule)
    yield "{\n"
    for key, value in _heading(problem, schedule).items():
        yield f"  {json.dumps(key)}: {json.dumps(value)},\n"
    yield '  "solutions": ['
    for number, solution in enumerate(solutions):
        data = solution.to_dict()
        _add_dates(problem, data["operations"])
        operations = json.dumps(data["operations"])[1:-1].replace("}, {", "},\n      {")
        yield f'{"," if number else ""}\n    {{"objectives": {json.dumps(data["objectives"])}, '
        yield f'"operations": [\n      {operations}\n    ]}}'
    yield "\n  ]\n}\n"


def _solutions(problem: Problem, source: object) -> list[Solution]:
    if not isinstance(problem, Problem):
        raise InputError(f"the first argument must be the problem, not {type(problem).__name__}")
    return [
        Solution(_objectives(found), as_schedule(problem, found))
        for found in solutions_in(loaded(problem, source))
    ]


def _report(problem: Problem, source: object) -> Report:
    return Report(problem, _solutions(problem, source), _heading(problem, source))


def _objectives(found: object) -> dict[str, float]:
    if isinstance(found, Mapping):
        return dict(found.get("objectives") or {})
    return found.objectives if isinstance(found, Solution) else {}


def _heading(problem: Problem, source: object) -> dict[str, Any]:
    """What a result says besides its solutions."""
    if isinstance(source, Result):
        source = replace(source, solutions=()).to_dict()
    stated = source if isinstance(source, Mapping) and "solutions" in source else {}
    heading = {"version": FORMAT_VERSION} | {k: v for k, v in stated.items() if k != "solutions"}
    return heading | names_of(problem)


def _add_dates(problem: Problem, operations: list[dict[str, Any]]) -> None:
    if calendar := calendar_of(problem, max((row["end"] for row in operations), default=0)):
        for row in operations:
            row |= {
                f"{key}_date": calendar.date(row[key]).isoformat() for key in TIMES if key in row
            }


def _rows(columns: Columns) -> list[Sequence[Cell]]:
    return [list(columns), *zip(*columns.values(), strict=True)]
