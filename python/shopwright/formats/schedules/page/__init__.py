"""One HTML page that shows a plan offline. Its charts are drawn by plotly.js, which it carries."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.formats._extras import require
from shopwright.formats.schedules.bars import PALETTE, Bars, coloured_families
from shopwright.formats.schedules.dates import calendar_of
from shopwright.formats.schedules.figures import carried
from shopwright.formats.schedules.report import Report
from shopwright.objectives import Pareto, parse_objective
from shopwright.units import in_words, to_user_array, unit_of

_MILLISECOND = timedelta(milliseconds=1)
_SCRIPTS = ("text.js", "gantt.js", "page.js")


def page_pieces(report: Report, title: str, first: int) -> Iterator[str]:
    """The page, which opens on the solution `first`. Holds one solution's text at a time."""
    library = require("plotly.offline", "plot").get_plotlyjs()
    head, tail = _source("page.html").split("<!-- scripts -->")
    yield head.replace("/* style */", _source("page.css"))
    yield _data("plan", _overview(report) | {"title": title, "first": first})
    for number in range(len(report.solutions)):
        yield _data(f"solution-{number}", _solution(report, number))
    for script in (library, *map(_source, _SCRIPTS)):
        yield f"<script>{script}</script>\n"
    yield tail


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")


def _data(key: str, content: dict[str, Any]) -> str:
    # Without a "<", no name can end the element or open a comment.
    text = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="{key}">{text}</script>\n'


def _overview(report: Report) -> dict[str, Any]:
    problem, names = report.problem, list(report.values[0])
    calendar = calendar_of(problem, max(values["makespan"] for values in report.values))
    objective = report.stated.get("objective") and parse_objective(report.stated["objective"])
    return {
        "facts": report.facts(),
        "status": report.status,
        "unit": unit_of(problem),
        # The plant's own clock is shown, wherever the page is opened.
        "clock": calendar
        and {
            "start": (calendar.start.replace(tzinfo=None) - datetime(1970, 1, 1)) / _MILLISECOND,
            "unit": calendar.unit / _MILLISECOND,
        },
        "jobs": problem.job_names or [f"Job {job}" for job in range(problem.n_jobs)],
        "named": problem.job_names is not None,
        "details": [(header, list(map(_text, cells))) for header, cells in carried(problem)],
        "criteria": [
            {"label": in_words(n), "unit": unit_of(problem, n), "bound": report.bounds.get(n)}
            for n in names
        ],
        "values": [list(map(values.get, names)) for values in report.values],
        "traded": len(objective.criteria) if isinstance(objective, Pareto) else 2,
        "palette": PALETTE,
        "families": coloured_families(problem),
    }


def _solution(report: Report, number: int) -> dict[str, Any]:
    schedule, figures = report.solutions[number].schedule, report.figures[number]
    bars = Bars(report.problem, schedule)
    ticks = bars.ticks
    setups = (ticks.setup_end > ticks.setup_start).nonzero()[0]
    spans = np.column_stack([ticks.setup_start, ticks.setup_end])[setups]
    spans = to_user_array(spans, schedule.time_scale)
    blocking = (bars.leaves > ticks.end).nonzero()[0]
    leaves = to_user_array(bars.leaves[blocking], schedule.time_scale)
    return {
        "lanes": bars.lanes,
        "work": _listed(bars.work),
        "room": _listed(bars.label_room[:, :2]) if len(bars.pauses) else None,
        "job": ticks.job.tolist(),
        "machine": ticks.machine.tolist(),
        "step": None if ticks.step is None else ticks.step.tolist(),
        "batch": None if ticks.batch is None else ticks.batch.tolist(),
        "setups": dict(zip(setups.tolist(), spans.tolist(), strict=True)),
        "leaves": dict(zip(blocking.tolist(), leaves.tolist(), strict=True)),
        "shade": bars.shades().tolist(),
        "marks": {name: _listed(boxes) for name, boxes in bars.marks().items()},
        "flags": {name: _listed(marks) for name, marks in bars.latest_ends().items()},
        "notes": [
            (*box, label)
            for labelled in (bars.lifts, bars.fills)
            for box, label in zip(_listed(labelled.boxes), labelled.labels, strict=True)
        ],
        "orders": figures.orders(),
        "loads": figures.loads(),
    }


def _listed(boxes: NDArray[np.float64]) -> list[Any]:
    return list(boxes.round(6).tolist())


def _text(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
