"""Evaluate, decode and encode: the decoders as building blocks for searches of your own.

An encoding is a priority order of a shop's items and, on three shops, a choice for each:

- single machine, flow shop: the job order.
- parallel machines: the job order, which also ranks the setups for the cranes. A job's choice is
  its machine.
- batch machines: the job order. A job's choice is twice its machine, plus 1 if it opens a new
  batch even though it would fit the current one.
- open shop: an order of all operations, numbered `job * n_machines + machine`.
- job shop: an order of all operations, numbered job by job and step by step. A job's k-th entry
  stands for its k-th step, so every order is valid. An operation's choice is its machine.

Choices are indexed by item, not by place. Where they are left out, each item in turn goes to the
machine that suits it best. Open shops and job shops also take job orders, as the priorities of a
schedule in which no machine idles while work waits for it.
A job that stands before its predecessors is put off until just after them.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright.checking import check_solutions
from shopwright.encodings._bridge import (
    OVERRUN,
    TOOL_CONFLICT,
    Encoded,
    Goal,
    idle_goal,
    native_shop,
    overrun_of,
)
from shopwright.errors import InputError
from shopwright.formats.options import warn
from shopwright.formats.schedules.reading import as_schedule
from shopwright.objectives import Criterion, Objective, Pareto, parse_objective
from shopwright.problems import Problem
from shopwright.problems._arguments import require_problem, thread_count
from shopwright.schedule import Schedule
from shopwright.units import COLUMN, in_user_units

_SETUP_TIME = (Criterion.TOTAL_SETUP_TIME,)
# Each name's column, and a criterion in its unit.
_BY_NAME = {criterion.value: (criterion, COLUMN[criterion]) for criterion in Criterion}
_BY_NAME["overrun"] = Criterion.MAKESPAN, OVERRUN


class Encoding(NamedTuple):
    """An order and its choices, which are None on shops that have none."""

    order: NDArray[np.int64]
    choices: NDArray[np.int64] | None


def evaluate(
    problem: Problem,
    orders: ArrayLike,
    criteria: str | Iterable[str] | Objective,
    threads: int | None = None,
    *,
    choices: ArrayLike | None = None,
) -> NDArray[Any]:
    """The criteria of k orders, as a (k, len(criteria)) array in the user's unit.

    Every row is checked. Large populations are spread over threads, with the GIL released.
    The name "overrun" gives the total by which an order misses latest ends. With `allow_idle`,
    each order is timed for the objective, or for the sum of a list's or a front's criteria.

    >>> import shopwright as sw
    >>> shop = sw.FlowShop(processing=[[3, 1], [1, 3]])
    >>> sw.evaluate(shop, [[0, 1], [1, 0]], ["makespan"]).tolist()
    [[7], [5]]
    """
    require_problem(problem)
    wanted, columns = _criteria(criteria)
    scaled = problem.scaled
    can_overrun = scaled.latest_end is not None or scaled.copies is not None
    is_watched = can_overrun and OVERRUN not in columns
    named = [c for c, column in zip(wanted, columns, strict=True) if column != OVERRUN]
    idle = _timing(problem, criteria if isinstance(criteria, Objective) else named)
    scored = [*named, *_SETUP_TIME] if OVERRUN in columns else named
    ticks = native_shop(problem, scored, idle=idle).evaluate(
        index_table("orders", orders),
        None if choices is None else index_table("choices", choices),
        [*columns, OVERRUN] if is_watched else columns,
        thread_count(threads),
    )
    if is_watched:
        if ticks[:, -1].any():
            # With a fixed text, Python shows it once and not in every turn of a search's loop.
            warn(
                "some orders miss a latest end or need more copies of a tool; ask for the column "
                "'overrun' to tell which"
            )
        ticks = np.ascontiguousarray(ticks[:, :-1])
    return in_user_units(problem, wanted, ticks)


def decode(
    problem: Problem,
    order: ArrayLike,
    choices: ArrayLike | None = None,
    *,
    objective: str | Objective | None = None,
) -> Schedule:
    """The schedule that one encoding stands for. It may miss latest ends.

    It is left-shifted, unless the problem has `allow_idle` and waiting lowers `objective`.
    """
    require_problem(problem)
    orders = index_table("order", order, dimensions=1)
    picked = None if choices is None else index_table("choices", choices, dimensions=1)
    idle = None if objective is None else _timing(problem, parse_objective(objective))
    encoded = Encoded(*native_shop(problem, idle=idle).complete(orders, picked), idle=idle)
    if overrun_of(encoded.values[0]) >= TOOL_CONFLICT:
        raise InputError("order: it needs a tool on one machine that must stay mounted on another")
    return encoded.schedule(problem, 0).named(problem)


def encode(problem: Problem, schedule: object) -> Encoding:
    """The encoding that keeps the orders of a feasible schedule, in any form that `check` takes."""
    require_problem(problem)
    checked = as_schedule(problem, schedule)
    check_solutions(problem, checked, latest_ends=False)
    encoded = Encoded.of(problem, [checked])
    choices = encoded.choices[0].astype(np.int64) if encoded.choices.size else None
    return Encoding(encoded.orders[0].astype(np.int64), choices)


def _timing(problem: Problem, wanted: Objective | list[Criterion]) -> Goal | None:
    return idle_goal(problem, wanted.criteria if isinstance(wanted, Pareto) else wanted)


def index_table(name: str, values: ArrayLike, dimensions: int = 2) -> NDArray[np.int64]:
    """Whole numbers as a C-ordered int64 table; one dimension gives a table of one row."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows differ in length") from None
    if array.ndim != dimensions:
        needed = "a list" if dimensions == 1 else "a table with a row for each order"
        raise InputError(f"{name} has the shape {array.shape}, but must be {needed}")
    if array.dtype.kind == "f":
        broken = np.argwhere(~((array == np.trunc(array)) & (np.abs(array) < np.float64(2**53))))
        if len(broken):
            place = "".join(f"[{index}]" for index in broken[0])
            raise InputError(f"{name}{place} is {array[tuple(broken[0])]}, not a whole number")
    elif array.dtype.kind not in "iu":
        raise InputError(f"{name} holds {array.dtype} values, but must hold whole numbers")
    table = np.ascontiguousarray(array if dimensions == 2 else array[None], dtype=np.int64)
    return table if table.flags.aligned else table.copy()


def _criteria(criteria: str | Iterable[str] | Objective) -> tuple[list[Criterion], list[int]]:
    """The criteria, and their columns in a row of values."""
    if isinstance(criteria, str):
        criteria = [name.strip() for name in criteria.split(",")]
    elif isinstance(criteria, Objective):
        criteria = criteria.criteria
    try:
        names = list(criteria)
    except TypeError:
        raise InputError(f"criteria is {criteria!r}, but must be a list of names") from None
    # Calling the enum is slow enough to show beside a small population.
    found = [
        (isinstance(name, str) and _BY_NAME.get(name)) or _BY_NAME[Criterion(name)]
        for name in names
    ]
    return [criterion for criterion, _ in found], [column for _, column in found]
