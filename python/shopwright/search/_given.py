"""Keeps the caller's own schedules where jobs may wait, as their times can beat ours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shopwright import pareto
from shopwright.encodings._bridge import Encoded
from shopwright.methods.base import Found, Run, State, Task
from shopwright.objectives import Pareto
from shopwright.problems import Problem
from shopwright.schedule import Schedule


@dataclass(frozen=True)
class _Rows:
    """Some rows of several answers."""

    rows: tuple[tuple[Found, int], ...]

    @property
    def values(self) -> NDArray[np.int64]:
        width = min(found.values.shape[1] for found, _ in self.rows)
        return np.array([found.values[row, :width] for found, row in self.rows])

    def schedule(self, problem: Problem, row: int) -> Schedule:
        found, own = self.rows[row]
        return found.schedule(problem, own)


class WithGiven(Run):
    """A run whose answer is never worse than the schedules that it was given, as they stand."""

    def __init__(self, run: Run, task: Task) -> None:
        self._run, self._task = run, task
        self._given: list[tuple[Found, int]] = []
        self._keep(task.initial)

    def _keep(self, schedules: Encoded) -> None:
        self._given += [(schedules, row) for row, own in enumerate(schedules.given) if own]

    def advance(self, iterations: int | None, seconds: float) -> None:
        self._run.advance(iterations, seconds)

    def state(self) -> State:
        state = self._run.state()
        rows = [list(state.best), *(found.values[row].tolist() for found, row in self._given)]
        best = min(rows, key=self._task.key)
        is_proved = self._task.key(best) == (state.least_overrun, *state.bounds)
        return state._replace(best=best, optimal=state.optimal or is_proved)

    def found(self) -> Found:
        found = self._run.found()
        if not self._given:
            return found
        by_key: dict[tuple[int, ...], tuple[Found, int]] = {}
        for entry in [*((found, row) for row in range(len(found.values))), *self._given]:
            by_key.setdefault(self._task.key(entry[0].values[entry[1]]), entry)
        least = min(by_key)
        keys = [least]
        if isinstance(self._task.objective, Pareto):
            keys = sorted(key for key in by_key if key[0] == least[0])
            ranks = pareto.rank(np.array(keys)[:, 1:])
            keys = [key for key, rank in zip(keys, ranks, strict=True) if rank == 0]
        return _Rows(tuple(by_key[key] for key in keys))

    def offer(self, schedules: Encoded) -> None:
        self._run.offer(schedules)
        self._keep(schedules)

    def close(self) -> None:
        self._run.close()
