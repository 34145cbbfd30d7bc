"""Draws a Gantt chart from its bars."""

import math
from collections.abc import Mapping
from datetime import UTC
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from shopwright.formats.schedules.bars import MARGIN, PALETTE, Bars, Boxes, coloured_families
from shopwright.formats.schedules.dates import Calendar, calendar_of
from shopwright.plot import _canvas as canvas
from shopwright.plot._date_axis import date_axis
from shopwright.plot._labels import FittedLabels
from shopwright.problems import Problem
from shopwright.schedule import Schedule
from shopwright.units import in_words, unit_of, with_unit

_STYLES: dict[str, dict[str, Any]] = {
    "Setup": {"facecolor": "#b3b9c2", "edgecolor": "white"},
    "Waiting for a crane": {"facecolor": canvas.AMBER, "edgecolor": "none", "zorder": 0.7},
    "Blocked": {"facecolor": canvas.AMBER, "edgecolor": "white"},
    "Batch capacity and fill": {"facecolor": "none", "edgecolor": canvas.INK},
    "Late job": {"facecolor": canvas.RED, "edgecolor": "none"},
    "Break": {"facecolor": "#eceef1", "edgecolor": "none", "zorder": 0.8},
    "Paused": {"facecolor": "#ffffffb0", "edgecolor": "#9aa1ab", "hatch": "////"},
}
_LATEST_ENDS = {"Latest end": canvas.INK, "Latest end missed": canvas.RED}
_FLAG: dict[str, Any] = {"marker": "v", "markersize": 5, "linestyle": "none"}
_BOXES_PER_STRIP = 60
_BATCHES_PER_STRIP = 25
_MOST_STRIPS = 10
_MOST_LANES_IN_ALL_STRIPS = 64
_MOST_LANE_INCHES = 30
_MOST_LANE_NAMES = 150
_LEGEND_LETTERS = 150
_TITLE_LETTERS = 95


def draw_gantt(
    problem: Problem, schedule: Schedule, objectives: Mapping[str, float], ax: Axes | None
) -> Figure:
    bars = Bars(problem, schedule)
    strips = _new_strips(bars) if ax is None else [ax]
    end = bars.work[:, 1].max(initial=0)
    calendar = calendar_of(problem, end)
    edges = np.linspace(0, (end or 1) * MARGIN, len(strips) + 1)
    colours = to_rgba_array(PALETTE)[bars.shades()]
    for strip, (left, right) in zip(strips, pairwise(edges), strict=True):
        _Strip(strip, left, right, calendar).draw(problem, bars, colours)
    if calendar is None:
        strips[-1].set_xlabel(with_unit("Time", unit_of(problem)))
    strips[0].set_title(_title(problem, bars, objectives or {"makespan": end}), loc="left")
    _add_legend(problem, bars, strips[-1], own_figure=ax is None)
    return canvas.figure_of(strips[0])


class _Strip:
    """Axes that show the times from `left` to `right`."""

    def __init__(self, ax: Axes, left: float, right: float, calendar: Calendar | None) -> None:
        self._ax, self._left, self._right, self._calendar = ax, left, right, calendar

    def draw(self, problem: Problem, bars: Bars, colours: NDArray[np.float64]) -> None:
        self._frame(problem, bars)
        # Outlines would swallow boxes that are a pixel or two wide.
        crowded = np.count_nonzero(self._holds(bars.work)) > 250 * problem.n_machines
        outline = 0 if crowded else 0.5
        shades = {"facecolor": colours[self._holds(bars.work)], "edgecolor": "white"}
        self._fill("Job", bars.work, shades, outline)
        for name, boxes in bars.marks().items():
            self._fill(name, boxes, _STYLES[name], 0 if name == "Paused" else outline)
        for name, marks in bars.latest_ends().items():
            self._flag(name, marks)

        jobs = problem.job_names or [str(job) for job in range(problem.n_jobs)]
        labels = [*(jobs[job] for job in bars.job), *bars.lifts.labels, *bars.fills.labels]
        boxes = np.concatenate([bars.label_room, bars.lifts.boxes, bars.fills.boxes])
        shown = np.flatnonzero(self._holds(boxes))
        self._ax.add_artist(FittedLabels(self._placed(boxes[shown]), [labels[i] for i in shown]))

    def _holds(self, boxes: Boxes) -> NDArray[np.bool_]:
        return (boxes[:, 1] >= self._left) & (boxes[:, 0] <= self._right)

    def _x(self, time: Any) -> Any:
        if self._calendar is None:
            return time
        origin = dates.date2num(self._calendar.start)  # type: ignore[no-untyped-call]
        return origin + time * (self._calendar.unit.total_seconds() / dates.SEC_PER_DAY)

    def _placed(self, boxes: Boxes) -> Boxes:
        return np.column_stack([self._x(boxes[:, :2]), boxes[:, 2:]])

    def _fill(self, name: str, boxes: Boxes, style: dict[str, Any], outline: float) -> None:
        corners = self._placed(boxes[self._holds(boxes)])[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        # The underscore keeps these out of a legend that the caller adds.
        shapes = PolyCollection(corners, linewidth=outline, label=f"_{name}", **style)  # type: ignore[arg-type]
        self._ax.add_collection(shapes, autolim=False)

    def _flag(self, name: str, marks: NDArray[np.float64]) -> None:
        """A pointer at each latest end, on a line from its job's end."""
        ends, latest, height = self._x(marks[:, 0]), self._x(marks[:, 1]), marks[:, 2]
        colour = _LATEST_ENDS[name]
        self._ax.hlines(height, ends, latest, colors=colour, linewidth=0.6)
        self._ax.vlines(ends, height, height + 0.08, colors=colour, linewidth=0.6)
        self._ax.plot(latest, height, color=colour, label=f"_{name}", **_FLAG)

    def _frame(self, problem: Problem, bars: Bars) -> None:
        ax, lanes = self._ax, bars.lanes
        canvas.tidy(ax)
        ax.yaxis.grid(visible=False)
        ax.set_xlim(self._x(self._left), self._x(self._right))
        ax.set_ylim(len(lanes) - 0.5, -0.6)
        named = range(0, len(lanes), math.ceil(len(lanes) / _MOST_LANE_NAMES))
        ax.set_yticks(named, [canvas.label_of(lanes[k]) for k in named], **canvas.as_written())
        ax.tick_params(axis="y", length=0)
        if len(lanes) > problem.n_machines:
            ax.axhline(problem.n_machines - 0.5, color=canvas.INK, linewidth=0.5, linestyle=":")
        if self._calendar is None:
            canvas.plain_numbers(ax.xaxis, whole=problem.scaled.time_scale == 1)
        else:
            date_axis(ax.xaxis, self._calendar.start.tzinfo or UTC)


def _new_strips(bars: Bars) -> list[Axes]:
    """A figure that grows with the schedule, and wraps time as text wraps into lines."""
    lanes, batched = len(bars.lanes), len(bars.batches) > 0
    per_strip, lane_inches = (_BATCHES_PER_STRIP, 1.3) if batched else (_BOXES_PER_STRIP, 0.78)
    most_strips = min(_MOST_STRIPS, _MOST_LANES_IN_ALL_STRIPS // lanes)
    count = max(1, min(math.ceil(bars.busiest / per_strip), most_strips))
    width = min(10 + 6 * max(0, bars.busiest / count / per_strip - 0.2), 24)
    if lanes * count > 8:
        lane_inches *= 0.7 if batched else 0.5
    height = min(max(lanes * count * lane_inches, 0.9), _MOST_LANE_INCHES) + 0.35 * count + 1
    return list(canvas.new_figure(width, height).subplots(count, squeeze=False)[:, 0])


def _title(problem: Problem, bars: Bars, objectives: Mapping[str, float]) -> str:
    jobs = f"{problem.n_jobs:,} {'job' if problem.n_jobs == 1 else 'jobs'}"
    if problem.due is not None:
        jobs += f", {bars.late_jobs or 'none'} late"
    if bars.missing_jobs:
        jobs += f", {bars.missing_jobs:,} past the latest end"
    values = [
        f"{in_words(criterion).lower()} {canvas.in_unit(value, unit_of(problem, criterion))}"
        for criterion, value in objectives.items()
    ]
    rows = [f"{jobs}: {values[0]}"]
    for value in values[1:]:
        if len(rows[-1]) + len(value) < _TITLE_LETTERS:
            rows[-1] += f", {value}"
        else:
            rows.append(value)
    return ",\n".join(rows)


def _add_legend(problem: Problem, bars: Bars, ax: Axes, *, own_figure: bool) -> None:
    entries: list[tuple[str, Artist]] = [
        (name, Patch(linewidth=0.5, **_STYLES[name])) for name in bars.marks()
    ]
    entries += [
        (name, Line2D([], [], color=_LATEST_ENDS[name], **_FLAG)) for name in bars.latest_ends()
    ]
    if own_figure:
        shades = zip(coloured_families(problem), PALETTE, strict=False)
        entries += [(canvas.label_of(name), Patch(facecolor=shade)) for name, shade in shades]
    if not entries:
        return
    handles = [handle for _, handle in entries]
    options: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1.2}
    # Names are filled in afterwards, as matplotlib may hide those that start with an underscore.
    blanks = [" "] * len(entries)
    if own_figure:
        letters = sum(len(name) + 7 for name, _ in entries)
        columns = len(entries) if letters <= _LEGEND_LETTERS else 4
        legend = ax.figure.legend(
            handles, blanks, loc="outside lower center", ncols=columns, **options
        )
    else:
        legend = ax.legend(handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), **options)
    for text, (name, _) in zip(legend.get_texts(), entries, strict=True):
        text.update({"text": name} | canvas.as_written())
