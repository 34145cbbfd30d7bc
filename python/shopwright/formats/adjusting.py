"""The reading options, for the files that are no tables: JSON and the benchmark layouts."""

from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.options import MAPPINGS, ReadOptions, option
from shopwright.problems import Problem, from_dict
from shopwright.problems.limits import TICK_LIMIT

_DEPTH_OF_OPTIONS = 3


def adjusted_fields(fields: dict[str, Any], source: str, options: ReadOptions) -> dict[str, Any]:
    """With the options' calendar and rules, and with times rounded up. Validation comes later."""
    for name in (*MAPPINGS, "due_time"):
        if getattr(options, name):
            raise InputError(f"{source}: {option(name)} is for tables, and this file is none")
    calendar = {"start": options.start, "time_unit": options.time_unit}
    fields = (
        fields
        | {key: value for key, value in calendar.items() if value is not None}
        | options.rules
    )
    if options.buffers is not None and (kind := fields.get("problem")) != "flow_shop":
        if options.says_line and kind is not None:
            raise InputError(f"{source}: {option('buffers')} is for flow_shop, and this is {kind}")
        del fields["buffers"]
    if options.round_up_to is not None:
        for key in fields.keys() & {"processing", "setup", "initial_setup"}:
            fields[key] = _rounded(fields[key], options)
        if "routes" in fields:
            fields["routes"] = _rounded_routes(fields["routes"], options, _DEPTH_OF_OPTIONS)
    return fields


def on_identical_machines(problem: Problem, source: str, count: int | None) -> Problem:
    """A problem of one machine, on `count` machines like it."""
    if count in (None, problem.n_machines):
        return problem
    assert count is not None
    traits, data = problem.traits, problem.to_dict()
    if problem.n_machines > 1 or not (traits.one_machine or traits.batches):
        raise InputError(
            f"{source}: {option('machines')} says {count}, but the file has {problem.n_machines}"
        )
    if problem.n_jobs * count > MAX_CELLS:
        raise InputError(f"{source}: more than the limit of {MAX_CELLS:,} processing times")
    data["processing"] = np.repeat(problem.processing.reshape(-1, 1), count, axis=1)
    data |= {"capacity": data["capacity"] * count} if traits.batches else {}
    data |= {"problem": "parallel_machines"} if traits.one_machine else {}
    try:
        return from_dict(data)
    except InputError as error:
        raise InputError(f"{source}: on {count} identical machines, {error}") from None


def _rounded(times: Any, options: ReadOptions) -> Any:
    if isinstance(times, np.ndarray | np.generic):
        times = times.tolist()
    if isinstance(times, list | tuple):
        return [_rounded(time, options) for time in times]
    is_time = type(times) in (int, float) and 0 <= times < TICK_LIMIT
    return options.round_up(times) if is_time else times


def _rounded_routes(routes: Any, options: ReadOptions, depth: int) -> Any:
    if isinstance(routes, np.ndarray):
        routes = routes.tolist()
    if not isinstance(routes, list | tuple):
        return routes
    if depth == 0:
        return [*routes[:1], *_rounded(routes[1:], options)]
    return [_rounded_routes(part, options, depth - 1) for part in routes]
