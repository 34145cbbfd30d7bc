"""One worker's share of a distributed search."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

from shopwright.encodings._bridge import Encoded, Kept, overrun_of
from shopwright.experiments._worker import Desk
from shopwright.methods.base import Method, State, Task
from shopwright.objectives import Objective
from shopwright.units import COLUMN, levels

_SLICE_SECONDS = 0.025


class Findings(NamedTuple):
    found: Encoded
    state: State
    iterations: int
    """Those of this leg alone."""


def load(desk: Desk) -> None:
    """A first job that does nothing, so that a worker's start is not charged to its first leg."""


@dataclass(frozen=True)
class Leg:
    """A stretch of a search that lives on in its process between legs.

    The limits are what is left of the whole search, from which a process that has none begins one.
    """

    method: Method
    objective: Objective
    seed: int
    threads: int
    time_limit: float | None
    iteration_limit: int | None
    offered: Encoded
    seconds: float
    iterations: int | None
    kept: Kept | None = None

    def __call__(self, desk: Desk) -> Findings:
        started, problem = time.perf_counter(), desk.problem
        if desk.kept is None:
            task = Task(
                problem=problem,
                objective=self.objective,
                levels=levels(self.objective, problem),
                seed=self.seed,
                threads=self.threads,
                time_limit=self.time_limit,
                iterations=self.iteration_limit,
                initial=self.offered,
                started=started,
                kept=self.kept,
            )
            desk.kept = self.method.start(task)
        elif len(self.offered):
            desk.kept.offer(self.offered)
        run = desk.kept
        state = run.state()
        first = state.iterations
        last = math.inf if self.iterations is None else first + self.iterations
        while not (state.optimal or state.finished or state.iterations >= last):
            seconds = self.seconds - (time.perf_counter() - started)
            if seconds <= 0:
                break
            left = None if self.iterations is None else last - state.iterations
            run.advance(left, min(seconds, _SLICE_SECONDS))
            state = run.state()
        found = run.found()
        if not isinstance(found, Encoded):
            values = found.values
            schedules = (found.schedule(problem, row) for row in range(len(values)))
            found = Encoded.of(problem, schedules, self.objective, self.kept)
            columns = [COLUMN[criterion] for criterion in self.objective.criteria]
            worse = (found.values[:, columns] > values[:, columns]).any()
            if state.optimal and (worse or overrun_of(found.values[0]) > overrun_of(values[0])):
                # Under plant rules an encoding may lose what was proved of its schedule.
                state = state._replace(optimal=False, finished=True)
        return Findings(found, state, state.iterations - first)
