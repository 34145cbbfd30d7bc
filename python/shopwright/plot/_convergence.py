"""Draws how a search's best value and bound moved."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shopwright.objectives import Weighted
from shopwright.plot import _canvas as canvas
from shopwright.result import Result
from shopwright.units import WEIGHTED

# Most gains come in the first moments, which a linear axis would squeeze into its edge.
_SPAN_FOR_LOG_TIME = 100


def draw_convergence(result: Result, ax: Axes | None) -> Figure:
    weighted = isinstance(result.objective, Weighted)
    best = result.value if weighted else result.front[:, 0].min()
    # A schedule that misses a latest end can lie below the bound, and is no best value.
    history = [step for step in result.history if step.feasible] or result.history
    steps = [(step.seconds, step.value, step.bound) for step in history]
    seconds, values, bounds = np.array([*steps, (result.seconds, best, result.bound)], float).T

    if ax is None:
        ax = canvas.new_figure(7, 4.2).add_subplot()
    canvas.tidy(ax)
    ax.fill_between(seconds, bounds, values, step="post", color=canvas.BLUE, alpha=0.08, lw=0)
    for series, name, colour, dashes in (
        (values, "Best", canvas.BLUE, "-"),
        (bounds, "Lower bound", canvas.INK, "--"),
    ):
        label = f"{name}: {canvas.in_full(series[-1])}"
        style = {"color": colour, "linestyle": dashes, "marker": "o", "markersize": 4}
        ax.step(seconds, series, where="post", markevery=[-1], label=label, **style)  # type: ignore[arg-type]
    if 0 < seconds[0] * _SPAN_FOR_LOG_TIME < seconds[-1]:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    else:
        ax.set_xlim(left=0)
    canvas.plain_numbers(ax.yaxis, whole=isinstance(result.value, int))
    criterion = WEIGHTED if weighted else result.objective.criteria[0]
    ax.set(xlabel="Seconds", ylabel=canvas.heading(result.problem, criterion))
    gap = 1 - bounds[-1] / values[-1] if values[-1] else 0
    titles = {"optimal": "Proved optimal", "infeasible": "No schedule met every latest end"}
    ax.set_title(titles.get(result.status, f"Gap {gap:.2%}"), loc="left")
    ax.legend(frameon=False, loc="upper right")
    return canvas.figure_of(ax)
