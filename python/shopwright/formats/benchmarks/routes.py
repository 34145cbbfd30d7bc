"""The job shop's layouts: pairs in route order, the flexible layout and hybrid lines."""

from collections.abc import Iterator

from shopwright.errors import InputError
from shopwright.formats.benchmarks.lines import Block, Fields, Row, runs, size_in_words
from shopwright.formats.options import option, warn
from shopwright.problems import limits
from shopwright.problems.routes import routes_of_stages

Step = list[tuple[int | float, int | float]]
_Placed = list[tuple[int, Step]]
"""A job's steps, each with the row on which it ends."""


def route_pairs(head: Block, n: int, m: int) -> Fields:
    """A line for each job with `machine time` for each step. Machines count from 0, or from 1."""
    layout = f"a job shop of {size_in_words(n, m)}"
    head.require(1, (len(row) for row in head.rows[1 : n + 1]), layout)
    if len(head.rows) <= n:
        raise head.error(n, f"the numbers end here, too early for {layout}")
    jobs = []
    for at, row in enumerate(head.rows[1:], 1):
        if row[-2:] == [-1, -1]:  # how some collections end a route
            row = row[:-2]
        if row in ([], [0]):
            raise head.error(at, "the route is empty, but a job needs at least one step")
        if len(row) % 2:
            cause = f"found {len(row)} numbers, but each step needs a machine and a time"
            raise head.error(at, cause)
        jobs.append([(at, [pair]) for pair in zip(row[::2], row[1::2], strict=True)])
    return _job_shop(head, jobs, m, usual_base=0)


def times_on_machines(times: Block, machines: Block, n: int, m: int) -> Fields:
    """Taillard's two matrices, in which a row follows its job's route."""
    jobs = [
        [(job, [pair]) for pair in zip(machines.rows[job], times.rows[job], strict=True)]
        for job in range(n)
    ]
    return _job_shop(machines, jobs, m, usual_base=1)


def flexible(head: Block, n: int, m: int) -> Fields:
    """For each job its number of steps; for each step its number of options, and their pairs."""
    rows = range(1, len(head.rows))
    # With a line for each job, a fault is named on its own line and not where it shows.
    if len(rows) == n and any(map(is_flexible_line, head.rows[1:])):
        jobs = [_flexible_jobs(head, range(at, at + 1), 1, "this job")[0] for at in rows]
    else:
        jobs = _flexible_jobs(head, rows, n, f"the last of {n} jobs")
    return _job_shop(head, jobs, m, usual_base=1)


def is_flexible_line(row: Row) -> bool:
    """Whether the counts of steps and options account for just the numbers of this line."""
    at, steps = 1, 0
    while at < len(row) and isinstance(options := row[at], int) and options >= 0:
        at, steps = at + 1 + 2 * options, steps + 1
    return at == len(row) and steps == row[0]


def hybrid(head: Block, n: int, stages: int) -> Fields:
    """After n and the number of stages: the machines at each stage, and a row for each job."""
    _, *times = head.require(2, runs((n + 1, stages)), f"a line of {stages} stages and {n} jobs")
    counts = [head.count(2, stage, "machines at a stage") for stage in range(stages)]
    for at, row in enumerate(times, 3):
        if not any(row):
            raise head.error(at, "all times are 0, but a job needs at least one stage")
    try:
        routes, m = routes_of_stages(times, counts)
    except InputError as error:
        raise InputError(f"{head.source}: {error}") from None
    return _with_all_machines(routes, m)


def warn_of_lone_route(head: Block, row: int) -> None:
    """One route unlike all others may be a line that was cut short or mistyped."""
    warn(
        f"{head.place(row)}: only this job does not visit each machine once, so the file is read "
        f"as a job shop; if that is meant, give {option('problem', 'job_shop')}"
    )


def _flexible_jobs(head: Block, rows: range, n: int, last: str) -> list[_Placed]:
    numbers: Iterator[tuple[int, int | float]] = (
        (at, number) for at in rows for number in head.rows[at]
    )

    def take(what: str) -> tuple[int, int | float]:
        if (found := next(numbers, None)) is None:
            raise head.error(rows.stop - 1, f"the numbers end here, where {what} should follow")
        return found

    def count(what: str, need: str) -> int:
        at, value = take(what)
        if not isinstance(value, int) or value < 1:
            raise head.error(at, f"{what} is {value}, but {need}")
        return value

    jobs: list[_Placed] = []
    for _ in range(n):
        jobs.append([])
        for _ in range(count("a route's number of steps", "a job needs at least one step")):
            options = count("a step's number of machines", "a step needs at least one machine")
            pairs = [(take("a machine"), take("a time")) for _ in range(options)]
            jobs[-1].append((pairs[-1][0][0], [(machine[1], time[1]) for machine, time in pairs]))
    if (extra := next(numbers, None)) is not None:
        raise head.error(extra[0], f"there are more numbers after the steps of {last}")
    return jobs


def _job_shop(block: Block, jobs: list[_Placed], m: int, usual_base: int) -> Fields:
    if m > limits.MAX_MACHINES:
        raise block.error(0, f"{m:,} machines are more than the limit of {limits.MAX_MACHINES:,}")
    used = {machine for job in jobs for _, step in job for machine, _ in step}
    other = 1 - usual_base
    is_shifted = used.issuperset(range(other, other + m)) and (m if usual_base else 0) not in used
    base = other if is_shifted else usual_base
    known = range(base, base + m)
    for job in jobs:
        for at, step in job:
            for machine, time in step:
                if not isinstance(machine, int) or machine not in known:
                    cause = f"unknown machine {machine}; the machines are {base} to {known[-1]}"
                    raise block.error(at, cause)
                if time < 0:
                    raise block.error(at, f"the time on machine {machine} is negative: {time}")
            if len(step) > 1 and len(dict(step)) < len(step):
                raise block.error(at, "a step names the same machine twice")
    routes = [[[(on - base, time) for on, time in step] for _, step in job] for job in jobs]
    return _with_all_machines(routes, m)


def _with_all_machines(routes: list[list[Step]], m: int) -> Fields:
    """Only names can keep last machines that no job uses."""
    if any(machine == m - 1 for route in routes for step in route for machine, _ in step):
        return {"routes": routes}
    return {"routes": routes, "machine_names": list(map(str, range(m)))}
