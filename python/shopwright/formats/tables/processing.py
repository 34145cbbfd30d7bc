"""The jobs' rows as the times or the routes of the kind of shop that is asked for."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Sheet
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.sheets.table import Names
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables.jobs import Jobs, read_eligible
from shopwright.formats.tables.machines import numbers_in
from shopwright.formats.tables.mapping import is_told
from shopwright.problems import Problem

Fields = dict[str, Any]
_Step = dict[int, Number]
"""The time on each machine that can do a step."""
_AS_JOB_SHOP = f"read it with {option('problem', 'job_shop')}"


def has_routes(jobs: Jobs) -> bool:
    """Whether some job has several steps, and not just several rows with a machine each."""
    table, column = jobs.work.table, jobs.step_column
    if column is None:
        return jobs.has_operations
    return any(len({table.text(row, column) for row in rows}) > 1 for rows in jobs.rows)


def read_processing(shop: type[Problem], jobs: Jobs, eligible: Sheet | None) -> Fields:
    """`routes`, or `processing` and `eligible`."""
    work, traits = jobs.work, shop.traits
    width = 1 if traits.routed and work.machine_cells else jobs.work.machine_count
    if sum(map(len, jobs.rows)) * width > MAX_CELLS:
        raise work.table.error(None, None, f"more than the limit of {MAX_CELLS:,} processing times")
    if traits.routed:
        routes = _routes(jobs)
        return {"routes": [[[*map(list, step.items())] for step in own] for own in routes]}
    if jobs.has_operations:
        times = _matrix(shop, jobs)
    else:
        times = jobs.times()
        if traits.visits_all and work.shares_times and work.machine_cells:
            for (row,) in jobs.rows:
                _require_one_machine(shop, jobs, row, len(work.allowed(row)))
    if traits.one_machine:
        return {"processing": [own[0] for own in times]}
    if traits.one_job_order:
        _warn_of_skips(jobs, times)
    fields: Fields = {"processing": [[time or 0 for time in own] for own in times]}
    return fields | (_eligible(jobs, times, eligible) if "eligible" in shop.fields else {})


def order_machines(jobs: Jobs) -> None:
    """Put machines that only the operations name in the order in which jobs pass them."""
    work, cells = jobs.work, jobs.work.machine_cells
    if cells is None or not jobs.has_operations:
        return
    graph: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(cells.names)), ()))
    for steps in _steps(jobs):
        for before, after in pairwise(work.allowed(rows[0])[0] for rows in steps):
            if before != after:
                graph.add(after, before)
    try:
        order = list(graph.static_order())
    except CycleError:
        return  # `_matrix` names a job that leaves the line.
    work.reorder_machines(Names("machine", [cells.names.names[machine] for machine in order]))


def _steps(jobs: Jobs) -> list[list[list[int]]]:
    """For each job its steps in order, and for each step its rows."""
    table, column = jobs.work.table, jobs.step_column
    if column is None:
        return [[[row] for row in rows] for rows in jobs.rows]
    label = {row: table.name(row, column, "step") for row in table.body}
    ranks: dict[str, Any] | None = numbers_in(set(label.values()))
    if ranks is None and all(looks_numeric(text) for text in set(label.values())):
        ranks = {text: jobs.values.amount(table, row, column) for row, text in label.items()}
    is_code = table.keys[column].endswith(("id", "code", "kodu"))
    found = []
    for rows in jobs.rows:
        steps: list[list[int]] = []
        rank = {row: ranks[label[row]] if ranks else label[row] for row in rows}
        ordered = sorted(rows, key=rank.__getitem__) if ranks else rows
        if is_code and ordered != rows:
            warn(
                f"{table.place(None, column)}: took these numbers as the order of the steps; "
                f"confirm that with {option('columns', f'step={table.headers[column]}')}, or go "
                f"by the rows' order with {option('columns', 'step=')}"
            )
        for row in ordered:
            if steps and rank[steps[-1][0]] == rank[row]:
                steps[-1].append(row)
            else:
                steps.append([row])
        found.append(steps)
    shared = (rows for steps in found for rows in steps if len(rows) > 1)
    if not ranks and not is_told(table, column) and (rows := next(shared, [])):
        warn(
            f"{table.place(rows[1], column)}: took rows with the same step as alternatives; "
            f"confirm that with {option('columns', f'step={table.headers[column]}')}, or make "
            f"each row a step with {option('columns', 'step=')}"
        )
    return found


def _routes(jobs: Jobs) -> list[list[_Step]]:
    work = jobs.work
    if not work.shares_times and not jobs.has_operations and jobs.step_column is None:
        # A time for each machine: the job passes them from left to right.
        rows = zip(jobs.rows, jobs.table.body, strict=True)
        visits = ([*work.options(own[0], first).items()] for own, first in rows)
        return [[{at: time} for at, time in own if time] or [dict(own[:1])] for own in visits]
    steps = zip(_steps(jobs), jobs.table.body, strict=True)
    return [[_options(jobs, rows, first) for rows in own] for own, first in steps]


def _options(jobs: Jobs, rows: list[int], job_row: int) -> _Step:
    work, step = jobs.work, {}
    for row in rows:
        if work.machine_cells and work.shares_times:
            work.machine_cells.require(row)
        for machine, time in work.options(row, job_row).items():
            if machine in step:
                name = jobs.machines.names[machine] if jobs.machines else machine
                raise work.table.error(row, None, f"this step already has a row for {name!r}")
            step[machine] = time
    return step


def _matrix(shop: type[Problem], jobs: Jobs) -> list[list[Number | None]]:
    """Rows of operations as a time for each job and machine."""
    table, traits = jobs.work.table, shop.traits
    times = []
    for steps, first in zip(_steps(jobs), jobs.table.body, strict=True):
        if not traits.visits_all:
            if len(steps) > 1 and jobs.step_column is not None:
                cause = f"{shop.kind} has one step for each job; {_AS_JOB_SHOP}"
                raise table.error(steps[1][0], jobs.step_column, cause)
            steps = [[row for rows in steps for row in rows]]
        own: _Step = {}
        for rows in steps:
            step = _options(jobs, rows, first)
            if traits.visits_all:
                _require_one_machine(shop, jobs, rows[-1], len(step))
            if min(step) in own or (traits.one_job_order and own and min(step) < max(own)):
                cause = "comes back to a machine" if min(step) in own else "has an order of its own"
                raise table.error(
                    rows[0], None, f"this job {cause}, which a {shop.kind} cannot; {_AS_JOB_SHOP}"
                )
            own |= step
        times.append([own.get(machine) for machine in range(jobs.work.machine_count)])
    return times


def _require_one_machine(shop: type[Problem], jobs: Jobs, row: int, count: int) -> None:
    if count > 1:
        cause = f"{shop.kind} has no choice of machines; {_AS_JOB_SHOP}"
        raise jobs.work.table.error(row, None, cause)


def _warn_of_skips(jobs: Jobs, times: list[list[Number | None]]) -> None:
    job = next((job for job, own in enumerate(times) if None in own), None)
    if job is not None and jobs.machines:
        machine = jobs.machines.names[times[job].index(None)]
        warn(
            f"{jobs.work.table.place(jobs.rows[job][0])}: the job has no time on {machine!r}, but "
            "in a flow shop it still waits for its turn there; write 0 if it does, and otherwise "
            f"{_AS_JOB_SHOP}"
        )


def _eligible(jobs: Jobs, times: list[list[Number | None]], sheet: Sheet | None) -> Fields:
    eligible = [[time is not None for time in own] for own in times]
    if sheet and jobs.machines:
        listed = read_eligible(sheet, jobs, jobs.machines)
        eligible = [list(map(min, *pair)) for pair in zip(eligible, listed, strict=True)]
        for row, own in zip(jobs.table.body, eligible, strict=True):
            if not any(own):
                raise jobs.table.error(row, None, "the eligible table leaves this job no machine")
    return {"eligible": eligible} if sheet or not all(map(all, eligible)) else {}
