"""Read a schedule from a file or a data frame."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from operator import index
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.files import as_path, read_bytes
from shopwright.formats.json_text import parse_json
from shopwright.formats.options import ReadOptions, held_warnings, warn
from shopwright.formats.schedules._input import schedule_in, solutions_in
from shopwright.formats.schedules.dates import calendar_of
from shopwright.formats.schedules.table import solutions_of
from shopwright.formats.sheets import Sheet, frame_sheet, is_workbook, parse_csv, parse_workbook
from shopwright.formats.text import decode
from shopwright.problems import Problem
from shopwright.schedule import Schedule


def read_schedule(
    problem: Problem,
    source: object,
    solution: int | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Schedule:
    """Read a schedule from a JSON, CSV, xlsx or ods file, or from a pandas or Polars frame.

    `solution` picks one of a front, counting from 0 in the order of the file. The other options
    are those of `read`. Whether the schedule is feasible is not tested: `check` does that.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"the first argument must be the problem, not {type(problem).__name__}")
    found = solutions_in(
        loaded(problem, source, encoding=encoding, decimal=decimal, day_first=day_first)
    )
    if solution is None and len(found) > 1:
        raise InputError(f"there are {len(found)} solutions; choose one with solution=")
    number = 0 if solution is None else solution
    if not hasattr(number, "__index__") or not 0 <= index(number) < len(found):
        raise InputError(f"solution is {solution!r}, but must be from 0 to {len(found) - 1}")
    return as_schedule(problem, found[number])


def as_schedule(problem: Problem, schedule: object) -> Schedule:
    """Read a Schedule, a Solution, a one-solution Result, their dicts or a list of operations.

    A data frame or the path of a file may stand for any of these.
    The answer's jobs and machines exist in `problem`, and its `time_scale` is the problem's or a
    finer one. Its feasibility is not tested: `check` does that.
    """
    return schedule_in(problem, loaded(problem, schedule))


def loaded(
    problem: Problem,
    source: object,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    earlier: bool = False,
) -> Any:
    """What a file or a frame holds, in a result's JSON layout. Anything else stays as it is.

    A table that was made for an `earlier` state of the problem may hold jobs and machines that
    have since gone. Its rows then refer to the `job_names` and `machine_names` of the answer.
    """
    is_frame = type(source).__name__ == "LazyFrame" or hasattr(source, "columns")
    if not (is_frame or isinstance(source, str | os.PathLike)):
        return source
    options = ReadOptions(
        start=problem.start,
        time_unit=problem.time_unit,
        encoding=encoding,
        decimal=decimal,
        day_first=day_first,
    )
    if not isinstance(source, str | os.PathLike):
        return solutions_of(problem, [frame_sheet(source, "schedule")], options, earlier=earlier)
    name, data = str(as_path(source)), read_bytes(source)
    if is_workbook(data):
        return solutions_of(problem, _sheets(data, name), options, earlier=earlier)
    text = decode(data, name, encoding)
    if not text.lstrip().startswith(("{", "[")):
        return solutions_of(problem, [parse_csv(text, name)], options, earlier=earlier)
    content = parse_json(text, name)
    if isinstance(content, Mapping) and not content.keys() & {"solutions", "operations"}:
        hint = "; it looks like a problem" if content.keys() & {"processing", "routes"} else ""
        raise InputError(f"{name}: a schedule needs the key 'solutions' or 'operations'{hint}")
    if earlier:
        _require_same_calendar(problem, content, name)
    _warn_of_other_dates(problem, content, name)
    return content


def _sheets(data: bytes, name: str) -> list[Sheet]:
    """A plan is always read whole, so a filter or a hidden column is nothing to warn of."""
    with held_warnings() as messages:
        sheets = parse_workbook(data, name)
        for message in [message for message in messages if "hidden or filtered out" in message]:
            del messages[message]
    return sheets


def _warn_of_other_dates(problem: Problem, content: object, name: str) -> None:
    """Numbers count in JSON, so an edit to a date alone must not pass unseen."""
    solutions = content.get("solutions", [content]) if isinstance(content, Mapping) else [content]
    for number, solution in enumerate(solutions if isinstance(solutions, list) else ()):
        for key in ("setup_start", "start", "end"):
            for stated, own in _dates(problem, solution, key):
                if stated != own:
                    place = f"{name}, solution {number}"
                    warn(f"{place}: ignored the {key}_date {stated}, as its {key} is at {own}")
                    return


def _dates(problem: Problem, solution: object, key: str) -> list[tuple[datetime, datetime]]:
    """Each date that a solution states for `key`, with the date of the number beside it."""
    rows = solution.get("operations") if isinstance(solution, Mapping) else solution
    calendar, dates = calendar_of(problem), []
    if calendar is None or not isinstance(rows, list):
        return []
    for row in rows:
        # A row without a usable date proves nothing. Reading the schedule judges its times.
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            dates.append((datetime.fromisoformat(row[f"{key}_date"]), calendar.date(row[key])))
    return dates


def _require_same_calendar(problem: Problem, content: object, name: str) -> None:
    """Times that count from another start, or in another unit, would keep the wrong work."""
    dates = _dates(problem, solutions_in(content)[0], "end")
    if dates and all(stated != own for stated, own in dates):
        raise InputError(
            f"{name} was planned with another start or time_unit: an end that it dates "
            f"{dates[0][0]} would be {dates[0][1]} in this problem"
        )
