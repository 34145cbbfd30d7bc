"""Results and schedules as text for a person to read."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby

import numpy as np
import typer

from shopwright.checking import check_solutions, missed_latest_ends, other_fault
from shopwright.cli.reporting import printable
from shopwright.formats.schedules.columns import columns_of, departures, has_setups
from shopwright.formats.schedules.figures import machine_labels
from shopwright.objectives import EARLINESS, Criterion, Pareto, Weighted
from shopwright.problems import Problem
from shopwright.result import Result, Solution
from shopwright.schedule import Operation, Schedule
from shopwright.units import WEIGHTED, to_user_array, unit_of, with_unit

_MOST_ROWS = 20
_MOST_OPERATIONS = 60
_MOST_LISTED = 300
_MOST_MISSES = 100
_LINE_WIDTH = 100

Rows = list[list[str]]


def show(*paragraphs: Sequence[str]) -> None:
    """Print groups of lines with an empty line between them."""
    typer.echo("\n\n".join("\n".join(lines) for lines in paragraphs if lines))


def show_result(result: Result, chosen: Solution | None, how_chosen: str) -> None:
    """Print how a search ended, its front if it has one, and the chosen schedule."""
    reason = str(result.stop_reason).replace("_", " ")
    heading = [
        ["Problem", describe_problem(result.problem)],
        ["Objective", str(result.objective)],
        ["Status", f"{result.status} after {result.seconds:.2f} s (stop reason: {reason})"],
    ]
    if rules := describe_rules(result.problem):
        heading.insert(1, ["Rules", rules])
    front: list[str] = []
    feasible = result.status != "infeasible"
    if feasible and isinstance(result.objective, Pareto):
        heading.append(["Front", counted(len(result.solutions), "solution")])
        front = _front(result, chosen, how_chosen)
    elif feasible:
        heading.append(["Gap", f"{result.gap:.2%}"])
    paragraphs = [aligned(heading, numbers=False), front]
    if chosen is not None and (feasible or not other_fault(result.problem, chosen.schedule)):
        (values,) = check_solutions(result.problem, chosen.schedule, latest_ends=feasible)
        values, bounds = worth_showing(result.problem, values), result.bounds if feasible else {}
        if isinstance(result.objective, Weighted):
            values = {WEIGHTED: result.value} | values
        paragraphs.append(criteria(values, bounds, result.problem))
        paragraphs.append(sequences(result.problem, chosen.schedule))
        if len(chosen.schedule) <= _MOST_OPERATIONS:
            paragraphs.append(timetable(result.problem, chosen.schedule))
        if not result.problem.allow_idle and EARLINESS & set(result.objective.criteria):
            paragraphs.append(
                ["No job waits for its due date. To let jobs wait, add --allow-idle."]
            )
    show(*paragraphs)


def describe_problem(problem: Problem) -> str:
    parts = [problem.kind, counted(problem.n_jobs, "job"), counted(problem.n_machines, "machine")]
    return ", ".join(
        parts if problem.cranes is None else [*parts, counted(problem.cranes, "crane")]
    )


def describe_rules(problem: Problem) -> str:
    """The plant rules that are in use, or nothing."""
    scaled, parts = problem.scaled, []
    if scaled.calendars is not None:
        shifts = any(calendar.period for calendar in scaled.calendars)
        pauses = any(calendar.pausable for calendar in scaled.calendars)
        parts.append(("shifts" if shifts else "breaks") + (" with pauses" if pauses else ""))
    if scaled.precedences is not None:
        parts.append(counted(len(scaled.precedences), "precedence"))
    if scaled.has_latest_end is not None:
        parts.append(counted(int(scaled.has_latest_end.sum()), "latest end"))
    if scaled.has_due is not None:
        parts.append(f"{counted(int((~scaled.has_due).sum()), 'job')} without a due date")
    if scaled.copies is not None:
        parts.append("limited copies of tools")
    if problem.traits.batches and scaled.family is not None:
        parts.append("one family in a batch")
    if scaled.buffers != "unlimited":
        parts.append(scaled.buffers.replace("_", "-"))
    if "earliness_weight" in scaled.rules:
        parts.append("earliness weights")
    if scaled.allow_idle:
        parts.append("idle time allowed")
    return ", ".join(parts)


def describe_misses(result: Result, *, proved: bool) -> str:
    """Which jobs miss their latest ends, the worst first, and whether that cannot be helped."""
    problem = result.problem
    fault = other_fault(problem, result.schedule)
    demand = "obeys every rule" if fault else "meets every latest end"
    verdict = (
        f"it is proved that no schedule {demand}"
        if proved
        else f"no schedule that {demand} was found, but one may exist"
    )
    if fault:
        return f"infeasible: {verdict}. In the nearest, {fault}"
    misses = sorted(missed_latest_ends(problem, result.schedule).items(), key=lambda miss: -miss[1])
    names, unit = problem.job_names, f" {problem.shown_unit}" if problem.shown_unit else ""
    lines = [
        f"  job {job}{f' ({_one_line(names[job])})' if names else ''} "
        f"by {_number(amount)}{unit}{'s' if unit and amount != 1 else ''}"
        for job, amount in misses[:_MOST_MISSES]
    ]
    heading = f"infeasible: {verdict}. In the schedule that misses least, these end too late:"
    return "\n".join([heading, *lines, *_left_out(len(misses) - len(lines), "job")])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def worth_showing(problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
    """The criteria, without the setup time of a shop that has no setups."""
    hidden = None if has_setups(problem) else Criterion.TOTAL_SETUP_TIME
    return {name: value for name, value in values.items() if name != hidden}


def criteria(
    values: Mapping[str, float], bounds: Mapping[str, float], problem: Problem | None = None
) -> list[str]:
    """A line for each criterion, with its lower bound and its unit where it has them."""
    rows = [["Criterion", "Value", "Bound" if bounds else ""]]
    for name, value in values.items():
        rows.append([name, _number(value), _number(bounds[name]) if name in bounds else ""])
    header, *lines = aligned(rows)
    if problem is None or problem.shown_unit is None:
        return [header, *lines]
    units = ["Unit", *(unit_of(problem, name) for name in values)]
    return aligned(list(map(list, zip([header, *lines], units, strict=True))), numbers=False)


def solution_table(
    names: Sequence[str],
    points: Sequence[Sequence[float]],
    marks: Mapping[int, str],
    problem: Problem | None = None,
) -> list[str]:
    """A line for each solution or, of many, for an even sample and the marked ones."""
    sample = np.linspace(0, len(points) - 1, min(len(points), _MOST_ROWS)).round().astype(int)
    shown = sorted({*sample.tolist(), *marks})
    headers = [["Solution", *names]]
    if problem is not None and problem.shown_unit is not None:
        headers.append(["", *(unit_of(problem, name) for name in names)])
    lines = aligned([*headers, *([str(row), *map(_number, points[row])] for row in shown)])
    header, lines = lines[: len(headers)], lines[len(headers) :]
    lines = [
        f"{line}  <- {marks[row]}" if row in marks else line
        for row, line in zip(shown, lines, strict=True)
    ]
    return [*header, *lines, *_left_out(len(points) - len(shown), "solution")]


def timetable(problem: Problem, schedule: Schedule) -> list[str]:
    """A line for each operation, machine by machine. A late job's last one says how late."""
    table = columns_of(problem, [schedule])
    machines = machine_labels(problem)
    unit = "" if "end_date" in table else unit_of(problem)
    columns = {
        "Machine": [_one_line(machines[machine]) for machine in table["machine"]],
        "Job": [_one_line(str(job)) for job in table.get("job_name", table["job"])],
    }
    for header, key in (("Step", "step"), ("Batch", "batch")):
        if key in table:
            columns[header] = list(map(str, table[key]))
    for header, key in (("Setup from", "setup_start"), ("Start", "start"), ("End", "end")):
        times = table.get(f"{key}_date", table.get(key, []))
        if any(time is not None for time in times):
            columns[with_unit(header, unit)] = list(map(_moment, times))
    if (leaves := departures(problem, schedule.ticks)) is not None:
        held = (leaves - schedule.ticks.end)[np.argsort(schedule.ticks.machine, kind="stable")]
        times = to_user_array(held, schedule.time_scale).tolist()
        columns[with_unit("Blocked for", unit_of(problem))] = [
            _number(t) if t else "" for t in times
        ]
    if any(table.get("tardiness", ())):
        rows = list(zip(table["end"], table["job"], table["tardiness"], strict=True))
        ends = {job: end for end, job, _ in sorted(rows)}
        columns[with_unit("Late by", unit_of(problem))] = [
            _number(late) if late and end == ends[job] else "" for end, job, late in rows
        ]
    return aligned([list(columns), *map(list, zip(*columns.values(), strict=True))], numbers=False)


def sequences(problem: Problem, schedule: Schedule) -> list[str]:
    """Each machine's jobs in running order; of a large plan, as far as they fit a line.

    Batches are in brackets.
    """
    one_order = problem.traits.one_job_order
    whole = (problem.n_jobs if one_order else len(schedule)) <= _MOST_LISTED
    names = ["Order"] if one_order else list(map(_one_line, machine_labels(problem)))
    shown = names[: _MOST_OPERATIONS if whole else _MOST_ROWS]
    width = _LINE_WIDTH - max(map(len, shown))
    rows: Rows = []
    for machine, name in enumerate(shown):
        own = np.flatnonzero(schedule.ticks.machine == machine)
        steps = list(_steps(problem, [schedule.operations[row] for row in own]))
        first, *rest = _wrapped(steps, width) if whole and steps else [_listed(steps, width)]
        rows += [[name, first], *(["", line] for line in rest)]
    return aligned(rows, numbers=False) + _left_out(len(names) - len(shown), "machine")


def aligned(rows: Rows, *, numbers: bool = True) -> list[str]:
    """Rows as columns. With `numbers`, all but the first are set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    justify = str.rjust if numbers else str.ljust
    return [
        "  ".join([first.ljust(widths[0]), *map(justify, rest, widths[1:])]).rstrip()
        for first, *rest in rows
    ]


def _front(result: Result, chosen: Solution | None, how_chosen: str) -> list[str]:
    marks = {} if chosen is None else {result.number_of(chosen): how_chosen}
    return solution_table(result.objective.criteria, result.front.tolist(), marks, result.problem)


def _steps(problem: Problem, operations: Sequence[Operation]) -> Iterator[str]:
    names = problem.job_names
    for batch, members in groupby(operations, key=lambda operation: operation.batch):
        jobs = [_one_line(names[op.job]) if names else str(op.job) for op in members]
        yield from jobs if batch is None else [f"[{', '.join(jobs)}]"]


def _listed(steps: Sequence[str], width: int) -> str:
    ends = np.cumsum([len(step) + 2 for step in steps])
    if not steps or ends[-1] <= width:
        return ", ".join(steps) or "(idle)"
    fitting = max(1, int(np.searchsorted(ends, width - 18)))
    rest = len(steps) - fitting
    return ", ".join(steps[:fitting]) + (f" and {rest:,} more" if rest else "")


def _wrapped(steps: Sequence[str], width: int) -> list[str]:
    """Lines that break only between steps, as names may hold spaces."""
    lines = [steps[0]]
    for step in steps[1:]:
        if len(lines[-1]) + len(step) + 5 > width:
            lines[-1:] = [f"{lines[-1]},", step]
        else:
            lines[-1] += f", {step}"
    return lines


def _moment(time: float | datetime | None) -> str:
    if isinstance(time, datetime):
        return f"{time:%a %d %b %H:%M:%S}".removesuffix(":00")
    return "" if time is None else _number(time)


def _left_out(count: int, noun: str) -> list[str]:
    return [f"({counted(count, f'more {noun}')} not shown)"] if count else []


def _one_line(name: str) -> str:
    return printable(name).replace("\n", "\\n")


def _number(value: float) -> str:
    return str(value).removesuffix(".0")
