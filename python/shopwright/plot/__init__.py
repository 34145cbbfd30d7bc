"""Pictures of schedules, fronts and searches. They need matplotlib: the `plot` extra.

Each function draws on `ax`, or else on a new figure that pyplot does not know of; saves the figure
if given a `path` ending in .png, .svg or .pdf; and returns the figure. None of them changes
matplotlib's backend or settings. For a window, pass `ax=plt.gca()` and call `plt.show()`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from shopwright.errors import InputError
from shopwright.formats.files import StrPath
from shopwright.formats.schedules.reading import as_schedule
from shopwright.plot._files import prepare, save
from shopwright.problems import Problem
from shopwright.result import Result, Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["convergence", "front", "gantt"]


def gantt(
    problem: Problem | Result,
    schedule: object = None,
    ax: Axes | None = None,
    path: StrPath | None = None,
) -> Figure:
    """Draw a schedule: `gantt(result)`, or `gantt(problem, schedule)` with what `check` takes.

    Shows setups, a lane for each crane, waiting for a crane, batches with their fill, breaks,
    paused work, latest ends and late jobs. Of a front it draws the knee. On a new figure, a long
    schedule wraps into several strips.
    """
    if isinstance(problem, Result):
        problem, schedule = problem.problem, problem if schedule is None else schedule
    if not isinstance(problem, Problem) or schedule is None:
        raise InputError("a Gantt chart needs a result, or a problem and a schedule")
    prepare(ax, path)
    from shopwright.plot._gantt import draw_gantt

    if isinstance(schedule, Result):
        schedule = schedule.choose() if len(schedule.solutions) > 1 else schedule.best
    objectives = schedule.objectives if isinstance(schedule, Solution) else {}
    return save(draw_gantt(problem, as_schedule(problem, schedule), objectives, ax), path)


def front(
    result: Result,
    ax: Axes | None = None,
    path: StrPath | None = None,
    *,
    chosen: Solution | None = None,
) -> Figure:
    """Draw the trade-offs of a `pareto:` result, numbered, with a ring around the `chosen` one.

    A third criterion is shown as colour, or as depth if `ax` is three-dimensional. Four or more
    are shown as parallel coordinates.
    """
    _require_result(result)
    criteria = result.objective.criteria
    if len(criteria) < 2:
        raise InputError(f"a front needs two or more criteria, but the objective is {criteria[0]}")
    number = None if chosen is None else result.number_of(chosen)
    prepare(ax, path)
    from shopwright.plot._front import draw_front

    return save(draw_front(result, number, ax), path)


def convergence(result: Result, ax: Axes | None = None, path: StrPath | None = None) -> Figure:
    """Draw the best value and the lower bound over the time of a search.

    The value is that of the weighted sum, or else of the objective's first criterion.
    """
    _require_result(result)
    prepare(ax, path)
    from shopwright.plot._convergence import draw_convergence

    return save(draw_convergence(result, ax), path)


def _require_result(result: object) -> None:
    if not isinstance(result, Result):
        raise InputError(f"expected the result of a search, got {type(result).__name__}")
