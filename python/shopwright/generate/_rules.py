"""Random plant rules for a given problem, drawn so that a schedule meets them all."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, TypeVar

import numpy as np

from shopwright.errors import InputError, unknown_name
from shopwright.generate._draws import start
from shopwright.generate._witness import completions, machines_by_family, urgency_order
from shopwright.problems import Problem, Shifts, kinds_with
from shopwright.problems._arguments import require_problem
from shopwright.problems._clock import SECONDS
from shopwright.problems._tables import show
from shopwright.problems._ticks import to_user_array

_Problem = TypeVar("_Problem", bound=Problem)
Fields = dict[str, Any]

_MOST_BREAKS = 300
_MONDAY = "2027-01-04T06:00"
_HOUR = SECONDS["hour"]


def with_rules(problem: _Problem, rules: str | Iterable[str] = "all", *, seed: int = 0) -> _Problem:
    """A copy of a problem with plant rules drawn for it. Some schedule meets all of them.

    `rules` is a list of names from `RULES`, or one text of them parted by commas, or "all" for each
    of the first nine that the problem can take. A rule that it has already is drawn anew.

    - `breaks`: up to 300 on each machine, taking a quarter of its time.
    - `shifts`: Monday to Friday, with a holiday. Times are minutes unless they have a unit.
    - `pausable`: work stops for breaks. Without any, they are drawn too.
    - `available_from`: half the machines are busy at the start.
    - `copies`: one tool for each family, or more where its jobs share no eligible machine.
    - `initial_family`: each machine holds another family at the start.
    - `precedences`: one for every five jobs, half of them with a lag.
    - `null_due`: one job in five has no due date.
    - `latest_end`: three jobs in ten must end within 1.1 times their end in a greedy schedule.
    - `earliness_weight`: from 1 to 5.
    - `allow_idle`, and `blocking` or `no_wait` for `buffers`: these are simply set.
    """
    require_problem(problem)
    start(seed, problem.n_jobs, problem.n_machines)
    wanted = _chosen(problem, rules)
    if "pausable" in wanted and "shifts" not in wanted and problem.scaled.calendars is None:
        wanted.add("breaks")
    for name in filter(wanted.__contains__, (*_ONLY_BY_NAME, *_DRAWS)):
        # With a generator each, one rule's draws do not depend on which others are asked for.
        random = np.random.default_rng([seed, RULES.index(name)])
        problem = problem.replace(**(_DRAWS | _ONLY_BY_NAME)[name](problem, random))
    return problem


def _chosen(problem: Problem, rules: object) -> set[str]:
    if not isinstance(rules, Iterable):
        raise InputError(f"rules is {show(rules)}, but must be 'all' or names of rules")
    names = [name.strip() for name in rules.split(",")] if isinstance(rules, str) else list(rules)
    if names == ["all"]:
        return {name for name in _DRAWS if _obstacle(problem, name) is None}
    for name in names:
        if name not in RULES:
            raise unknown_name("rule", name, RULES)
        if obstacle := _obstacle(problem, name):
            raise InputError(f"the rule {name} {obstacle}")
    if {"blocking", "no_wait"} <= set(names):
        raise InputError("the rules blocking and no_wait exclude each other")
    return set(names)


def _obstacle(problem: Problem, rule: str) -> str | None:
    field = {"null_due": "due", "blocking": "buffers", "no_wait": "buffers"}.get(rule, rule)
    if rule == "pausable" and problem.buffers == "no_wait":
        return "would let a job wait, but buffers is 'no_wait'"
    if field not in problem.fields:
        return f"is for {', '.join(kinds_with(field))}, not for {problem.kind}"
    needs = field if rule == "null_due" else problem.fields[field].needs
    if needs and getattr(problem, needs) is None:
        return f"needs a problem with {needs}, as orders (--orders) draws them"
    return None


def _times(problem: Problem) -> Any:
    routes = problem.scaled.routes
    return problem.processing if routes is None else routes.time / problem.scaled.time_scale


def _mean_time(problem: Problem) -> int:
    return max(1, round(float(_times(problem).mean())))


def _longest_piece(problem: Problem) -> int:
    tables = (_times(problem), problem.setup, problem.initial_setup)
    return int(np.ceil(max(table.max() for table in tables if table is not None)))


def _breaks(problem: Problem, random: np.random.Generator) -> Fields:
    each = problem.n_jobs if problem.traits.visits_all else problem.n_jobs / problem.n_machines
    if (routes := problem.scaled.routes) is not None:
        each = routes.n_operations / problem.n_machines + np.diff(routes.first_step).max()
    setup = 0 if problem.setup is None else problem.setup.mean()
    span = int(2 * (each + 1) * (_mean_time(problem) + setup) + problem.release.max())
    shift = max(_longest_piece(problem), 3 * _mean_time(problem), span // _MOST_BREAKS)
    length = -(-shift // 3)
    begins = (shift + length) * np.arange(min(_MOST_BREAKS, span // (shift + length) + 1))
    begins = begins + random.integers(1, shift + 1, (problem.n_machines, 1))
    return {"breaks": np.stack([begins, begins + length], axis=-1)}


def _shifts(problem: Problem, random: np.random.Generator) -> Fields:
    first, unit = problem.start or _MONDAY, problem.time_unit or "minute"
    longest = _longest_piece(problem) * SECONDS[unit]
    longest *= 2 * problem.n_machines if problem.buffers == "no_wait" else 1
    hours = {"mon-fri": ["06:00-14:00", "14:00-22:00"]}
    if longest > 16 * _HOUR or unit == "day":
        hours = {"mon-fri": ["00:00-24:00"]}
    holiday = datetime.fromisoformat(first).date() + timedelta(days=int(random.integers(1, 12)))
    fields = {"start": first, "time_unit": unit, "shifts": Shifts(hours, holidays=[holiday])}
    return fields | {"pausable": True} if longest > 5 * 24 * _HOUR else fields


def _available_from(problem: Problem, random: np.random.Generator) -> Fields:
    m = problem.n_machines
    busy = random.permutation(m) < (m + 1) // 2
    return {"available_from": busy * random.integers(1, 2 * _mean_time(problem) + 1, m)}


def _copies(problem: Problem, random: np.random.Generator) -> Fields:
    counts = machines_by_family(problem.scaled).sum(axis=1)
    held = [family for family in problem.initial_family or () if family is not None]
    return {"copies": int(max(counts.max(), np.bincount(held, minlength=1).max()))}


def _initial_family(problem: Problem, random: np.random.Generator) -> Fields:
    assert problem.family is not None
    families = random.permutation(np.unique(problem.family)).tolist()
    return {"initial_family": (families + [None] * problem.n_machines)[: problem.n_machines]}


def _precedences(problem: Problem, random: np.random.Generator) -> Fields:
    """Each pair follows the order of the due dates, so that there is no cycle."""
    n, order = problem.n_jobs, np.array(urgency_order(problem.scaled))
    after = 1 + random.choice(n - 1, min(n - 1, max(1, n // 5)), replace=False)
    before = random.integers(np.maximum(0, after - max(3, n // 10)), after)
    lags = random.integers(0, 2, len(after)) * -(-_mean_time(problem) // 2)
    rows = np.column_stack([order[before], order[after], lags])
    return {"precedences": rows[np.argsort(rows[:, 1])]}


def _null_due(problem: Problem, random: np.random.Generator) -> Fields:
    assert problem.due is not None
    return {"due": np.ma.masked_where(_some_jobs(problem, 0.2, random), problem.due)}


def _latest_end(problem: Problem, random: np.random.Generator) -> Fields:
    ends = np.array(completions(problem))
    ends += random.integers(0, ends // 10 + 1)
    times = to_user_array(ends, problem.scaled.time_scale)
    return {"latest_end": np.ma.masked_where(~_some_jobs(problem, 0.3, random), times)}


def _some_jobs(problem: Problem, share: float, random: np.random.Generator) -> Any:
    return random.permutation(problem.n_jobs) < max(1, round(share * problem.n_jobs))


# In the order in which they are drawn. A rule's place here is part of its seed.
_DRAWS: dict[str, Callable[[Problem, np.random.Generator], Fields]] = {
    "pausable": lambda problem, random: {"pausable": True},
    "breaks": _breaks,
    "shifts": _shifts,
    "available_from": _available_from,
    "copies": _copies,
    "initial_family": _initial_family,
    "precedences": _precedences,
    "null_due": _null_due,
    "latest_end": _latest_end,
}
# These make it another kind of problem, so "all" leaves them out. They are drawn first.
_ONLY_BY_NAME: dict[str, Callable[[Problem, np.random.Generator], Fields]] = {
    "earliness_weight": lambda problem, random: {
        "earliness_weight": random.integers(1, 6, problem.n_jobs)
    },
    "allow_idle": lambda problem, random: {"allow_idle": True},
    "blocking": lambda problem, random: {"buffers": "blocking"},
    "no_wait": lambda problem, random: {"buffers": "no_wait"},
}
RULES = (*_DRAWS, *_ONLY_BY_NAME)
"""The names that `with_rules` takes."""
