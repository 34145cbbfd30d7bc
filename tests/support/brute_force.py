"""The answers to a small problem, from all its schedules, in exact arithmetic.

It reads only the JSON layout, so it shares no scaling, decoding or scoring with the package. A
`problem` is a problem, such a dict, or the `Replanned` form of either. Answers are in the user's
unit: ints, or the floats nearest to the exact values. They range over the schedules that meet
every latest end or, if there are none, over those that miss by the least in total. With
`allow_idle`, times must be whole numbers, and schedules that wait for nothing are left out.
"""

import json
from fractions import Fraction
from functools import lru_cache
from math import lcm
from typing import NamedTuple

import shopwright as sw
from tests.support.enumeration import Shop, machine_count
from tests.support.working_hours import with_shifts_as_breaks

CRITERIA = (
    "makespan",
    "total_flow_time",
    "total_tardiness",
    "total_earliness",
    "tardy_jobs",
    "max_tardiness",
    "max_earliness",
)
ALL_CRITERIA = (*CRITERIA, "total_setup_time")
REGULAR = tuple(name for name in ALL_CRITERIA if "earliness" not in name)

_TIMES = ("processing", "release", "due", "setup", "initial_setup", "breaks", "latest_end")
_MOMENTS = ("setup_start", "setup_end", "start", "end")


class Replanned(NamedTuple):
    """Those of the operation dicts `keep` that began before `now` stay, and all else waits."""

    problem: object
    keep: list
    now: float


def begun(operations, now):
    return [op for op in operations if op.get("setup_start", op["start"]) < now]


def brute_force(problem, criteria=CRITERIA):
    """The set of all reachable vectors. Without due dates, the criteria that need them are 0."""
    return {tuple(map(_plain, vector)) for vector in _project(problem, criteria)}


def schedules(problem, criteria=CRITERIA):
    """One list of operation dicts for each vector of `brute_force`, keyed by that vector."""
    columns = [ALL_CRITERIA.index(name) for name in criteria]
    _, witnesses, unit = _enumerate(problem)
    return {
        tuple(_plain(vector[column]) for column in columns): [
            op | {key: _plain(Fraction(op[key], unit)) for key in _MOMENTS if key in op}
            for op in operations
        ]
        for vector, operations in witnesses.items()
    }


def least_miss(problem):
    """The least total by which latest ends are missed; None if there is no schedule at all."""
    miss, _, unit = _enumerate(problem)
    return None if miss is None else _plain(Fraction(miss, unit))


def optimum(problem, objective):
    """The best values, as {criterion: value} in a lex objective's order or {"weighted": value}."""
    objective = sw.parse_objective(objective)
    assert not isinstance(objective, sw.Pareto), "use front()"
    points = _project(problem, objective.criteria)
    if isinstance(objective, sw.Weighted):
        weights = [Fraction(weight).limit_denominator(10**9) for weight in objective.weights]
        sums = (sum(w * x for w, x in zip(weights, point, strict=True)) for point in points)
        return {"weighted": _plain(min(sums))}
    return dict(zip(map(str, objective.criteria), map(_plain, min(points)), strict=True))


def front(problem, criteria):
    """The distinct non-dominated points over `criteria`, as a sorted list of tuples."""
    kept = []
    for point in sorted(_project(problem, criteria)):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return [tuple(map(_plain, point)) for point in kept]


def _project(problem, criteria):
    columns = [ALL_CRITERIA.index(name) for name in criteria]
    return {tuple(vector[column] for column in columns) for vector in _enumerate(problem)[1]}


def _plain(number):
    return int(number) if number.denominator == 1 else float(number)


def _numbers(value):
    if isinstance(value, list | tuple):
        return [number for entry in value for number in _numbers(entry)]
    return [] if value is None else [value]


def _ticks(value, unit):
    if isinstance(value, list):
        return [_ticks(entry, unit) for entry in value]
    return None if value is None else int(value * unit)


def _enumerate(problem):
    problem, keep, now = problem if isinstance(problem, Replanned) else (problem, [], 0)
    data = problem if isinstance(problem, dict) else problem.to_dict()
    return _enumerate_text(json.dumps([data, begun(keep, now), now]))


@lru_cache(maxsize=8)
def _enumerate_text(text):
    """The least miss, a schedule for each vector at that miss, and the ticks in a unit of time."""
    data, kept, now = json.loads(text, parse_float=Fraction)
    data = with_shifts_as_breaks(data, machine_count(data))
    links = data.get("precedences", [])
    options = [option for route in data.get("routes", ()) for step in route for option in step]
    times = [now, *map(data.get, _TIMES), *(link[2:] for link in links)]
    times += [op.get(key) for op in kept for key in _MOMENTS]
    times += [time for _, time in options]
    unit = lcm(*(number.denominator for number in _numbers(times)))
    for option in options:
        option[1] = _ticks(option[1], unit)
    data |= {key: _ticks(data[key], unit) for key in _TIMES if key in data}
    data["precedences"] = [link[:2] + _ticks(link[2:], unit) for link in links]
    kept = [op | {key: _ticks(op[key], unit) for key in _MOMENTS if key in op} for op in kept]
    shop = Shop(data, kept, _ticks(now, unit))

    outcomes = {}
    for loads in shop.timings():
        done = list(shop.release)
        for load in loads:
            for job in load.jobs:
                done[job] = max(done[job], load.processing.end)
        outcome = (tuple(done), sum(load.setup.length for load in loads if load.setup))
        if outcome not in outcomes:
            outcomes[outcome] = shop.operations(loads)
    misses = {done: _miss(shop, done) for done, _ in outcomes}
    least = min(misses.values(), default=None)
    witnesses = {
        _score(shop, done, setup_time, unit): operations
        for (done, setup_time), operations in outcomes.items()
        if misses[done] == least
    }
    return least, witnesses, unit


def _miss(shop, done):
    limits = [shop.entry("latest_end", job) for job in shop.jobs]
    return sum(max(0, done[job] - limits[job]) for job in shop.jobs if limits[job] is not None)


def _score(shop, done, setup_time, unit):
    weight = [shop.entry("weight", job, 1) for job in shop.jobs]
    early = [shop.entry("earliness_weight", job, weight[job]) for job in shop.jobs]
    due = [shop.entry("due", job) for job in shop.jobs]
    late = [0 if due[job] is None else done[job] - due[job] for job in shop.jobs]

    def in_units(ticks):
        return ticks if unit == 1 else Fraction(ticks, unit)

    return (
        in_units(max(done)),
        in_units(sum(weight[j] * (done[j] - shop.release[j]) for j in shop.jobs)),
        in_units(sum(weight[j] * late[j] for j in shop.jobs if late[j] > 0)),
        in_units(sum(early[j] * -late[j] for j in shop.jobs if late[j] < 0)),
        sum(weight[j] for j in shop.jobs if late[j] > 0),
        in_units(max(0, max(late))),
        in_units(max(0, -min(late))),
        in_units(setup_time),
    )
