"""A problem in the benchmark layout of its kind. The caller checks that nothing was left out."""

from collections.abc import Iterable

import numpy as np

from shopwright.errors import InputError
from shopwright.problems import JobShop, Problem


def render_benchmark(problem: Problem) -> str:
    n, m = problem.n_jobs, problem.n_machines
    if isinstance(problem, JobShop):
        return _route_pairs(problem) or render_flexible(problem)
    times = problem.processing.reshape(n, m).tolist()
    due = [0] * n if problem.due is None else [own or 0 for own in problem.due.tolist()]
    release, weight = problem.release.tolist(), problem.weight.tolist()
    rows: list[Iterable[object]]
    if problem.traits.one_machine:
        rows = [problem.processing.tolist(), weight, due]
    elif problem.traits.skips_zero_times:
        rows = [[n, m], ["Times"], *times, ["Machines"], *[range(1, m + 1)] * n]
    elif problem.size is not None and problem.capacity is not None:
        columns = ([row[0] for row in times], due, problem.size.tolist(), weight, release)
        rows = [[n], [problem.capacity[0].item()], *zip(*columns, strict=True)]
        rows.append(["End Problem Specification"])
    else:
        rows = [[n, m]] if problem.traits.one_job_order else [[n, m, 1], [m]]
        rows += [[number for pair in enumerate(row) for number in pair] for row in times]
        if problem.setup is not None and problem.family is None:
            rows.append(["SSD"])
            for machine, matrix in enumerate(np.broadcast_to(problem.setup, (m, n, n))):
                rows += [[f"M{machine}"], *matrix.tolist()]
        if problem.due is not None:
            rows.append(["Reldue"])
            rows += [[r or -1, d, -1, w] for r, d, w in zip(release, due, weight, strict=True)]
    return _lines(rows)


def render_flexible(problem: Problem) -> str:
    """The layout of .fjs files. The header's third number is the mean count of a step's options."""
    if not isinstance(problem, JobShop):
        raise InputError(f"a .fjs file holds a job shop, and this is {problem.kind}; write .txt")
    options = [len(step) for route in problem.routes for step in route]
    rows: list[list[float]] = [
        [problem.n_jobs, problem.n_machines, round(sum(options) / len(options), 2)]
    ]
    for route in problem.routes:
        rows.append([len(route)])
        for step in route:
            rows[-1] += [len(step), *(number for on, time in step for number in (on + 1, time))]
    return _lines(rows)


def _route_pairs(problem: JobShop) -> str | None:
    """Only a classical job shop with routes that differ is known again by its pairs."""
    line = list(range(problem.n_machines))
    visits = [[on for step in route for on, _ in step] for route in problem.routes]
    is_classical = all(len(route) == len(line) for route in problem.routes) and all(
        sorted(own) == line for own in visits
    )
    if not is_classical or all(own == line for own in visits):
        return None
    rows = ([number for (pair,) in route for number in pair] for route in problem.routes)
    return _lines([[problem.n_jobs, problem.n_machines], *rows])


def _lines(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(map(_word, row)) + "\n" for row in rows)


def _word(value: object) -> str:
    return np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)
