"""The planner's workbook: the plan by machine, the plan by order, and a summary."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import repeat, zip_longest
from typing import Any

from shopwright.formats.schedules import _as_written as as_written
from shopwright.formats.schedules._worksheets import (
    Column,
    Stored,
    Worksheet,
    stored,
    worksheets_bytes,
)
from shopwright.formats.schedules.columns import Columns, columns_of
from shopwright.formats.schedules.dates import calendar_of
from shopwright.formats.schedules.figures import Figures, carried, machine_labels
from shopwright.formats.schedules.report import Report
from shopwright.formats.schedules.table import HEADERS
from shopwright.formats.sheets import header_key
from shopwright.problems import Problem
from shopwright.units import unit_of, with_unit

_FROM_THE_PROBLEM = ("due", "tardiness", "latest_end", "overrun")
_ALARMING = ("tardiness", "lateness", "overrun")
_MOMENTS = ("start", "end", "due", "latest_end")
_TAKEN = {*HEADERS, as_written.KEY, "due", "duedate", "latestend", "latestenddate", *_ALARMING}


def workbook_bytes(report: Report) -> bytes:
    details = _details(report.problem)
    return worksheets_bytes(
        [_by_machine(report, details), _by_order(report, details), _summary(report)]
    )


def _details(problem: Problem) -> list[Column]:
    """The carried columns, under headers that reading cannot take for the plan's own."""
    return [
        Column(f"input {header}" if header_key(header) in _TAKEN else header, _reported(cells))
        for header, cells in carried(problem)
    ]


def _by_machine(report: Report, details: list[Column]) -> Worksheet:
    table = columns_of(report.problem, [solution.schedule for solution in report.solutions])
    jobs = table["job"]
    recorded = [table.get(key, [None] * len(jobs)) for key in as_written.RECORDED]
    columns = {key: Column(key, stored(c), alarming=key in _ALARMING) for key, c in table.items()}

    def take(*choices: Sequence[str]) -> list[Column]:
        keys = (next(filter(columns.__contains__, keys), None) for keys in choices)
        return [columns.pop(key) for key in keys if key is not None]

    names = take(
        ["solution"], ["machine_name", "machine"], ["job_name", "job"], ["step"], ["batch"]
    )
    times = take(*([f"{key}_date", key] for key in ("setup_start", "start", "end")))
    informing = [Column(c.header, [c.cells[job] for job in jobs]) for c in details]
    informing += take(*([key] for key in _FROM_THE_PROBLEM))
    unread = _rows(informing) if informing else repeat((), len(jobs))
    records = as_written.plan_records(recorded, unread)
    record = Column(as_written.plan_header(report.problem), records, hidden=True)
    shown = [*names, *times, *informing, *columns.values()]
    return Worksheet(as_written.PLAN_SHEET, [*shown, record], frozen=len(names))


def _by_order(report: Report, details: list[Column]) -> Worksheet:
    problem, count = report.problem, len(report.solutions)
    jobs = range(problem.n_jobs)
    table: Columns = {"solution": [k for k in range(count) for _ in jobs]} if count > 1 else {}
    table["job_name" if problem.job_names else "job"] = list(problem.job_names or jobs) * count
    frozen = len(table)
    orders = [figures.orders() for figures in report.figures]
    for key in orders[0]:
        if all(key in own for own in orders):
            header, cells = _for_people(problem, key, [c for own in orders for c in own[key]])
            table[header] = cells
    columns = [
        Column(header, _reported(cells), alarming=header.startswith(_ALARMING))
        for header, cells in table.items()
    ]
    columns += [Column(column.header, list(column.cells) * count) for column in details]
    return Worksheet("orders", _with_records(columns), frozen)


def _for_people(problem: Problem, key: str, cells: list[Any]) -> tuple[str, list[Any]]:
    """A column of `Figures.orders` with names and dates, as far as the problem has them."""
    if key == "machine":
        names = problem.machine_names
        if names is None:
            return key, cells
        return "machine_name", [None if cell is None else names[cell] for cell in cells]
    if key in _MOMENTS and (calendar := calendar_of(problem)):
        try:
            return f"{key}_date", [None if t is None else calendar.date(t) for t in cells]
        except OverflowError:
            pass  # The numbers still say it.
    return with_unit(key, unit_of(problem)), cells


def _summary(report: Report) -> Worksheet:
    """The criteria with a row for each solution, then the machines, then what the plan is of."""
    problem, names = report.problem, list(report.values[0])
    rows: list[Sequence[Any]] = [["solution", *names]]
    rows += [[number, *map(values.get, names)] for number, values in enumerate(report.values)]
    if report.bounds:
        rows.append(["lower bound", *map(report.bounds.get, names)])
    if report.status:
        rows.append(["status", report.status])
    if any(units := [unit_of(problem, name) or None for name in names]):
        rows.append(["unit", *units])

    # Each further heading follows a gap, and is counted from below the first.
    headings = [len(rows)]
    rows += [[], *_loads(problem, report.figures)]
    headings.append(len(rows))
    rows += [[], ["plan", "value"], *report.facts().items()]
    cells = zip_longest(*rows)
    columns = [Column(header or "", _reported(body)) for header, *body in cells]
    return Worksheet("summary", _with_records(columns), headings=headings)


def _loads(problem: Problem, figures: Sequence[Figures]) -> list[Sequence[Any]]:
    rows: list[Sequence[Any]] = []
    labels, front = machine_labels(problem), len(figures) > 1
    for number, own in enumerate(figures):
        loads = own.loads()
        operations, shares = loads.pop("operations"), loads.pop("load")
        table: Columns = {"solution": [number] * len(labels)} if front else {}
        table |= {"machine": labels, "operations": operations}
        table |= {with_unit(key, unit_of(problem)): times for key, times in loads.items()}
        table["load (%)"] = [round(100 * share, 1) for share in shares]
        rows += [*([] if number else [list(table)]), *zip(*table.values(), strict=True)]
    return rows


def _reported(cells: Sequence[Any]) -> list[Stored]:
    """Cells that a checksum covers. Spreadsheets do not all keep fractions of a second."""
    return [
        cell.replace(microsecond=0) if type(cell) is datetime and cell.microsecond else cell
        for cell in stored(cells)
    ]


def _with_records(columns: list[Column]) -> list[Column]:
    records = as_written.report_records(list(_rows(columns)))
    return [*columns, Column(as_written.HEADER, records, hidden=True)]


def _rows(columns: Sequence[Column]) -> Iterable[Sequence[Stored]]:
    return zip(*(column.cells for column in columns), strict=True)
