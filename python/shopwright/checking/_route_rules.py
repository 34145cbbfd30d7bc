"""The rules of shops where a job follows a route: the flow shop and the job shop."""

import numpy as np
from numpy.typing import NDArray

from shopwright.checking._timeline import Timeline


def one_job_order(t: Timeline) -> None:
    n = t.problem.n_jobs
    t.forbid(
        "order",
        (t.job.reshape(-1, n) != t.job[:n]).ravel(),
        lambda row: (
            f"{t.operation(row)} runs before {t.job_label(t.job[row % n])}, "
            f"but after it on {t.machine_label(0)}"
        ),
    )


def steps_in_order(t: Timeline) -> None:
    before, is_first = _previous_steps(t)
    arrival = np.where(is_first, t.release[t.job], t.end[before])
    t.forbid(
        "route",
        t.start < arrival,
        lambda row: f"{t.operation(row)} starts before the end of {t.operation(before[row])}",
    )
    if not t.problem.scaled.anticipatory:
        t.forbid(
            "setup",
            t.setup_start < arrival,
            lambda row: (
                f"{t.setup_of(row)} starts before the job arrives at {t.time(arrival[row])}, "
                "and setups are not anticipatory"
            ),
        )


def buffers(t: Timeline) -> None:
    kind, n = t.problem.scaled.buffers, t.problem.n_jobs
    if kind == "unlimited":
        return
    # A job's row on the next machine lies n further on.
    leaves = t.entry[n:]
    if kind == "no_wait":
        t.forbid(
            "buffers",
            leaves > t.end[:-n],
            lambda row: (
                f"{t.work_at(row + n, leaves[row])} starts {t.time(leaves[row] - t.end[row])} "
                f"after the end of {t.operation(row)}, but buffers is 'no_wait'"
            ),
        )
        return
    follower = slice(1, len(leaves) + 1)
    t.forbid(
        "buffers",
        t.follows[follower] & (t.begin[follower] < leaves),
        lambda row: (
            f"{t.work_at(row + 1, t.begin[row + 1])} starts while {t.job_label(t.job[row])} blocks "
            f"the machine, until it enters {t.machine_label(t.machine[row] + 1)} at "
            f"{t.time(leaves[row])}"
        ),
    )


def _previous_steps(t: Timeline) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The row of the step before each row's, and the rows that have none."""
    rows = np.arange(len(t.job))
    if t.step is None:
        return rows - t.problem.n_jobs, t.machine == 0
    row_of = np.empty_like(rows)
    row_of[t.number] = rows
    return row_of[t.number - 1], t.step == 0
