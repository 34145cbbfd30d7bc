"""Draws the points of a Pareto front."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from shopwright.plot import _canvas as canvas
from shopwright.result import Result

Points = NDArray[np.float64]

_RING: dict[str, Any] = {
    "marker": "o",
    "markersize": 11,
    "markerfacecolor": "none",
    "markeredgecolor": canvas.RED,
    "markeredgewidth": 1.8,
    "linestyle": "none",
    "label": "Chosen",
}
_NUMBER: dict[str, Any] = {"fontsize": "x-small", "color": canvas.INK, "zorder": 4}
_NUMBERS_APART = 0.03


def draw_front(result: Result, chosen: int | None, ax: Axes | None) -> Figure:
    criteria = result.objective.criteria
    names = [canvas.heading(result.problem, criterion) for criterion in criteria]
    points = np.asarray(result.front, dtype=np.float64)
    pick = None if chosen is None else points[[chosen]]
    if ax is None:
        ax = canvas.new_figure(max(7, 1.5 * len(criteria)), 4.8).add_subplot()
    if len(criteria) > 3:
        _parallel_coordinates(ax, names, points, pick)
    elif len(criteria) == 3 and ax.name == "3d":
        _in_depth(ax, names, points, pick)
    else:
        _in_the_plane(ax, names, points, pick)
    if pick is not None:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    noun = "schedule" if len(points) == 1 else "schedules"
    ax.set_title(f"{len(points):,} non-dominated {noun}", loc="left")
    return canvas.figure_of(ax)


def _in_the_plane(ax: Axes, names: Sequence[str], points: Points, pick: Points | None) -> None:
    canvas.tidy(ax)
    x, y, *third = points[np.argsort(points[:, 0])].T
    area = 36 if len(points) <= 150 else 12
    if third:
        dots = ax.scatter(x, y, area, c=third[0], cmap="viridis", linewidths=0, zorder=2)
        scale = ax.figure.colorbar(dots, ax=ax, label=names[2])
        canvas.plain_numbers(scale.ax.yaxis, whole=_is_whole(third[0]))
    else:
        # The staircase is the edge of what the front dominates; nothing lies between two points.
        ax.step(x, y, where="post", color=canvas.BLUE, linewidth=0.8, alpha=0.5)
        ax.scatter(x, y, area, color=canvas.BLUE, linewidths=0, zorder=2)
    for number in _numbered(points, pick, 2):
        place = (points[number, 0], points[number, 1])
        ax.annotate(str(number), place, (0, 4), textcoords="offset points", ha="center", **_NUMBER)
    if pick is not None:
        ax.plot(pick[:, 0], pick[:, 1], **_RING)
    ax.set(xlabel=names[0], ylabel=names[1])
    canvas.plain_numbers(ax.xaxis, whole=_is_whole(x))
    canvas.plain_numbers(ax.yaxis, whole=_is_whole(y))


def _in_depth(ax: Axes, names: Sequence[str], points: Points, pick: Points | None) -> None:
    x, y, z = points.T
    ax.scatter(x, y, z, c=z, cmap="viridis")
    for number in _numbered(points, pick, 3):
        ax.text(x[number], y[number], z[number], f" {number}", **_NUMBER)  # type: ignore[arg-type]
    if pick is not None:
        ax.plot(*pick.T, **_RING)
    ax.set(xlabel=names[0], ylabel=names[1], zlabel=names[2])
    ax.tick_params(labelsize="x-small")


def _parallel_coordinates(
    ax: Axes, names: Sequence[str], points: Points, pick: Points | None
) -> None:
    """An upright axis for each criterion, from its best value to its worst, and a line a point."""
    low, high = points.min(axis=0), points.max(axis=0)
    spread = np.where(high > low, high - low, 1)
    places = np.arange(len(names))
    lines = [np.column_stack([places, heights]) for heights in (points - low) / spread]
    alpha = max(0.08, min(0.8, 20 / len(points)))
    ax.add_collection(LineCollection(lines, colors=canvas.BLUE, linewidths=1, alpha=alpha))
    if pick is not None:
        ax.plot(places, (pick[0] - low) / spread, color=canvas.RED, linewidth=2, label="Chosen")
    # Lines are numbered where they begin.
    for number in _numbered(points, pick, 1):
        ax.text(-0.03, lines[number][0, 1], str(number), ha="right", va="center", **_NUMBER)
    ax.vlines(places, 0, 1, colors=canvas.INK, linewidths=0.8)
    for place, best, worst in zip(places, low, high, strict=True):
        ax.text(float(place), -0.02, canvas.in_full(best), ha="center", va="top")
        ax.text(float(place), 1.02, canvas.in_full(worst), ha="center", va="bottom")
    ax.set(xlim=(-0.4, len(names) - 0.6), ylim=(-0.08, 1.1), yticks=[])
    ax.set_xticks(places, [name.replace(" (", "\n(") for name in names])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _numbered(points: Points, pick: Points | None, axes: int) -> list[int]:
    """The solutions whose numbers have room, along the first `axes`. The pick comes first."""
    places = points[:, :axes] / np.maximum(np.ptp(points[:, :axes], axis=0), 1e-300)
    free, shown = np.ones(len(points), dtype=np.bool_), []
    picked = ~free if pick is None else (points == pick).all(axis=1)
    while free.any():
        shown.append(int((free * (1 + picked)).argmax()))
        free &= np.abs(places - places[shown[-1]]).max(axis=1) >= _NUMBERS_APART
    return shown


def _is_whole(values: Points) -> bool:
    return bool((values == np.round(values)).all())
