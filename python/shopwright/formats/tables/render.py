"""A problem as tables from which it can be read back whole."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from shopwright.formats.sheets import Cell, header_key
from shopwright.formats.sheets.sheet import KEYWORD, Quoted
from shopwright.formats.tables import render_rules as rules
from shopwright.formats.tables.totals import speaks_of_total
from shopwright.formats.tables.vocabulary import (
    HEADER_KEYS,
    MACHINE_PREFIX,
    VALUE_SETTINGS,
    column_fields,
)
from shopwright.problems import Problem

Rows = list[list[Cell]]

_CORNER = "from \\ to"


def render_tables(problem: Problem) -> dict[str, Rows]:
    """Each table's rows by its name, header first."""
    data = problem.to_dict()
    jobs = _labels(data.get("job_names"), "J", problem.n_jobs)
    machines = _labels(data.get("machine_names"), "M", problem.n_machines)
    families = _labels(data.get("family_names"), "F", _count_families(data))
    headers = _machine_headers(machines)
    eligible_apart = _needs_eligible_table(problem)

    columns: dict[str, Sequence[Cell]] = {"job": jobs}
    if families:
        columns["family"] = [families[family] for family in data["family"]]
    if problem.traits.one_machine:
        columns["processing"] = data["processing"]
    elif not problem.traits.routed:
        times = _times(problem, data, hide_ineligible=not eligible_apart)
        columns |= dict(zip(headers, zip(*times, strict=True), strict=True))
    columns |= _field_columns(problem, data, "job")
    if waits := rules.predecessors(problem, jobs):
        columns["predecessors"] = waits
    tables = {"jobs": _from_columns(columns)}
    if problem.traits.routed:
        tables["operations"] = _operations(data["routes"], jobs, machines)

    by_machine = _field_columns(problem, data, "machine")
    by_machine |= rules.machine_columns(problem, data, families)
    has_own_facts = by_machine or "machine_names" in data or _has_machine_setups(problem)
    has_own_facts = has_own_facts or "breaks" in data or isinstance(problem.shifts, tuple)
    if has_own_facts or not problem.traits.one_machine:
        tables["machines"] = _from_columns({"machine": machines, **by_machine})
    if families:
        by_family: dict[str, Sequence[Cell]] = {"family": families}
        if isinstance(data.get("copies"), list):
            by_family["copies"] = rules.with_nulls(data["copies"], "no limit")
        tables["families"] = _from_columns(by_family)
    if eligible_apart:
        answers = [[_yes_or_no(flag) for flag in row] for row in data["eligible"]]
        tables["eligible"] = _labelled(["job", *headers], jobs, answers)
    labels = families or jobs
    if problem.setup is not None and problem.setup.ndim == 2:
        tables["setups"] = _labelled([_CORNER, *labels], labels, data["setup"])
    elif problem.setup is not None:
        tables["setups"] = [["machine", _CORNER, *labels]]
        for machine, matrix in zip(machines, data["setup"], strict=True):
            tables["setups"] += [[machine, *row] for row in _labelled([], labels, matrix)[1:]]
    if problem.initial_setup is not None:
        header = ["family" if families else "job"]
        header += headers if problem.initial_setup.ndim == 2 else ["time"]
        rows = problem.initial_setup.reshape(len(labels), -1).tolist()
        tables["initial_setups"] = _labelled(header, labels, rows)
    if "precedences" in data and not waits:
        tables["precedences"] = rules.precedence_table(problem, jobs)
    tables |= rules.calendar_tables(problem, machines)
    settings = _settings(problem, data, "machines" in tables)
    if any(map(speaks_of_total, (*jobs, *machines))):
        settings.append(["totals", "no"])
    if any(_is_midnight(cell) for key in ("due", "latest_end") for cell in columns.get(key, ())):
        settings.append(["due_time", "00:00"])
    return tables | {"settings": settings}


def _operations(routes: list[Any], jobs: list[str], machines: list[str]) -> Rows:
    """A row for each machine that can do a step."""
    rows: Rows = [["job", "step", "machine", "processing"]]
    for job, route in zip(jobs, routes, strict=True):
        for step, options in enumerate(route, 1):
            rows += [[job, step, machines[machine], time] for machine, time in options]
    return rows


def _is_midnight(cell: Cell) -> bool:
    return isinstance(cell, datetime) and cell == cell.replace(hour=0, minute=0, second=0)


def _field_columns(problem: Problem, data: dict[str, Any], axis: str) -> dict[str, Sequence[Cell]]:
    return {
        f.name: rules.with_nulls(rules.moments(problem, data[f.name]), "none")
        if f.moment
        else data[f.name]
        for f in column_fields(problem.fields, axis)
        if f.name in data
    }


def _labels(names: Sequence[str] | None, letter: str, count: int) -> list[str]:
    if names is None:
        return [f"{letter}{number}" for number in range(count)]
    return [Quoted(name) if KEYWORD.fullmatch(name) else name for name in names]


def _count_families(data: dict[str, Any]) -> int:
    if "family" not in data:
        return 0
    if "setup" in data:
        return len(data["setup"][0])
    for key in ("initial_setup", "copies"):
        if isinstance(data.get(key), list):
            return len(data[key])
    return int(max(own or 0 for own in data["family"] + data.get("initial_family", []))) + 1


def _machine_headers(machines: list[str]) -> list[str]:
    """The machines' names, marked as such if one could be taken for another column."""
    keys = [header_key(name) for name in machines]
    clash = "" in keys or HEADER_KEYS.intersection(keys) or any(map(MACHINE_PREFIX.match, machines))
    return [f"machine: {name}" for name in machines] if clash else machines


def _has_machine_setups(problem: Problem) -> bool:
    setup, initial = problem.setup, problem.initial_setup
    return (setup is not None and setup.ndim == 3) or (initial is not None and initial.ndim == 2)


def _needs_eligible_table(problem: Problem) -> bool:
    """Whether empty cells would not say it all: they drop the time, and need one to exist."""
    eligible = problem.eligible
    return eligible is not None and bool(eligible.all() or problem.processing[~eligible].any())


def _times(problem: Problem, data: dict[str, Any], *, hide_ineligible: bool) -> Rows:
    times: Rows = data["processing"]
    if problem.traits.skips_zero_times:
        return [[time or None for time in row] if any(row) else row for row in times]
    if hide_ineligible and "eligible" in data:
        return [
            [time if usable else None for time, usable in zip(*pair, strict=True)]
            for pair in zip(times, data["eligible"], strict=True)
        ]
    return times


def _settings(problem: Problem, data: dict[str, Any], has_machines: bool) -> Rows:
    rows: Rows = [["setting", "value"]]
    for key in VALUE_SETTINGS:
        value = data.get(key)
        if value is not None and not isinstance(value, list):
            value = rules.moments(problem, [value])[0] if key == "available_from" else value
            rows.append([key, _yes_or_no(value) if isinstance(value, bool) else value])
    labelled = {"job_names": True, "machine_names": has_machines, "family_names": "family" in data}
    return rows + [[key, "no"] for key, used in labelled.items() if used and key not in data]


def _yes_or_no(flag: bool) -> str:
    return "yes" if flag else "no"


def _from_columns(columns: dict[str, Sequence[Cell]]) -> Rows:
    return [[*columns], *(list(row) for row in zip(*columns.values(), strict=True))]


def _labelled(header: Sequence[str], labels: list[str], rows: Sequence[Sequence[Cell]]) -> Rows:
    return [[*header], *([label, *row] for label, row in zip(labels, rows, strict=True))]
