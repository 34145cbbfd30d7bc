"""Reads the schedules that a user hands to a search."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from os import PathLike

import numpy as np

from shopwright import _native
from shopwright.checking import check_solutions
from shopwright.encodings import index_table
from shopwright.encodings._bridge import Encoded, native_shop, values_of
from shopwright.formats.schedules._input import solutions_in
from shopwright.formats.schedules.reading import as_schedule, loaded
from shopwright.methods.base import State, Task
from shopwright.objectives import EARLINESS
from shopwright.result import Result, Solution
from shopwright.schedule import Schedule

_MENDING_ITERATIONS = 100


def read_initial(task: Task, initial: object) -> Encoded:
    """Takes None, an order, anything that `check` takes, or a list of schedules or results.

    A schedule may miss latest ends, so that a search can go on from `Infeasible.result`.
    """
    problem = task.problem
    if initial is None:
        return task.encoded([])
    if isinstance(initial, np.ndarray) or _is_list_of(initial, Integral):
        order = index_table("order", np.asarray(initial), dimensions=1)
        if task.idle is None:
            return task.rows(task.shop.complete(order, None))
        shifted = native_shop(problem, kept=task.kept).complete(order, None)
        return task.encoded([Encoded(*shifted, task.kept).schedule(problem, 0)])
    sources = [loaded(problem, initial)]
    if isinstance(initial, Sequence) and _is_list_of_schedules(initial):
        sources = [loaded(problem, source) for source in initial]
    schedules = [as_schedule(problem, one) for source in sources for one in solutions_in(source)]
    for schedule in schedules:
        check_solutions(problem, schedule, latest_ends=False)
    return _made_up_for(task, schedules, task.encoded(schedules))


def _made_up_for(task: Task, schedules: list[Schedule], encoded: Encoded) -> Encoded:
    """A short search wins back what a schedule loses once no setup waits beside an idle crane.

    Saved results can hold such waits, where they lower the earliness.
    """
    problem, (_, is_front) = task.problem, task.goal
    has_choice = 1 < (problem.cranes or 0) < problem.n_machines
    if not has_choice or task.idle or is_front or EARLINESS.isdisjoint(task.objective.criteria):
        return encoded
    given = [task.key(own) for one in schedules if (own := values_of(problem, one))]
    if not given:
        return encoded
    rows, limits = (encoded.orders, encoded.choices), (None, _MENDING_ITERATIONS)
    search = _native.Search(task.shop, task.goal, limits, task.seed, 1, rows)
    while task.key((state := State(*search.state())).best) > min(given):
        if state.finished or task.seconds_left() <= 0:
            break
        search.advance(1, 0.025)
    return encoded + task.rows(search.solutions()) if state.iterations else encoded


def _is_list_of_schedules(value: Sequence[object]) -> bool:
    """As opposed to one schedule's list of operations."""
    first = value[0] if value and not isinstance(value, str | bytes) else None
    if isinstance(first, Mapping):
        return "operations" in first or "solutions" in first
    return isinstance(first, Schedule | Solution | Result | list | str | PathLike)


def _is_list_of(value: object, *types: type) -> bool:
    return isinstance(value, Sequence) and len(value) > 0 and isinstance(value[0], types)
