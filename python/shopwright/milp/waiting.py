"""Under `allow_idle`: the waits that added rows can demand, and those that a schedule needs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopwright.milp.linear import Floats, Ints
from shopwright.milp.program import Program, Rows
from shopwright.milp.tasks import Tasks
from shopwright.problems import Scaled
from shopwright.schedule import Ticks


class Demands(NamedTuple):
    """In model time: the latest moment that a row makes work wait for, and each lag it asks."""

    moment: float = 0.0
    lags: tuple[float, ...] = ()

    def with_rows(self, rows: Rows, program: Program, times: Ints) -> Demands:
        """Also the demands of `rows`, in which the columns `times` are points in time."""
        count, is_time = len(rows.lengths), np.isin(rows.columns, times)
        row = np.repeat(np.arange(count), rows.lengths)
        moment, lags = self
        for sign, limit in ((1, rows.lower), (-1, -rows.upper)):
            factor = sign * rows.coefficients
            ends = factor * program.lower[rows.columns], factor * program.upper[rows.columns]
            lacking = limit - np.bincount(row, np.minimum(*ends) * ~is_time, count)
            pushed, weakest = is_time & (factor > 0), np.full(count, np.inf)
            np.minimum.at(weakest, row[pushed], factor[pushed])
            wait: Floats = lacking.clip(0) / weakest
            is_lag = np.bincount(row, is_time & (factor < 0), count) > 0
            moment = max(moment, float(wait[~is_lag].max(initial=0)))
            lags += tuple(wait[is_lag & (wait > 0)].tolist())
        return Demands(moment, lags)

    def ticks(self, unit: int, operations: int) -> int:
        """The most that they add to a critical path, which enters each operation once."""
        longest = sorted(self.lags, reverse=True)[: 2 * operations]
        return sum(math.ceil(round(wait * unit, 6)) for wait in (self.moment, *longest))


def just_in_time(scaled: Scaled, tasks: Tasks, ticks: Ticks) -> Ints:
    """By task and machine: starts that hold a job back only as far as its due date."""
    assert scaled.due is not None
    own = tasks.of_jobs(ticks)
    completion = np.zeros_like(scaled.due)
    np.maximum.at(completion, ticks.job, ticks.end)
    is_held = ticks.end == completion[ticks.job]
    if scaled.has_due is not None:
        is_held &= scaled.has_due[ticks.job]
    starts = np.zeros((tasks.count, tasks.n_machines), dtype=np.int64)
    tardiness = (ticks.end - scaled.due[ticks.job]).clip(0)
    starts[own.job, own.machine] = (ticks.start - tardiness) * is_held
    return starts
