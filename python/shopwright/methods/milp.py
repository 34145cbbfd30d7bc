"""Mixed-integer programming on HiGHS."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from shopwright.encodings._bridge import Encoded, overrun_of
from shopwright.errors import InputError, ScheduleError
from shopwright.methods.auto import Auto
from shopwright.methods.base import Found, Method, Run, State, Task
from shopwright.milp.core import Core, Scored
from shopwright.milp.highs import Cancelled
from shopwright.milp.model import MAX_NONZEROS, Model, check_max_nonzeros
from shopwright.milp.optimiser import Optimiser
from shopwright.milp.shops import check_formulation, choose
from shopwright.milp.stage import OutOfNodes
from shopwright.objectives import Pareto
from shopwright.problems import Problem
from shopwright.problems._arguments import whole
from shopwright.schedule import Schedule

_WARM_START_SHARE = 0.2
_POLL_SECONDS = 0.02
_NO_IDLE_TIME = " (a row can make a job wait only if the problem has allow_idle)"


@dataclass(frozen=True, kw_only=True)
class Milp(Method):
    """Solves a mixed-integer model with HiGHS. An iteration is a branch-and-bound node.

    Bounds and proofs are the model's own, and owe nothing to `auto`.

    Args:
        formulation: "auto" for the tightest model, "paper" for the published one, or a name from
            docs/milp.md.
        warm_start: iterations of `auto` whose best schedules HiGHS starts from; they take at most
            a fifth of the time limit. With 0, it starts from a constructed schedule or `initial`.
        constraints: gets the `Model` before it is solved, to add rows. Every schedule returned
            obeys them, and bounds and proofs are marked as `restricted`. If the rows demand waits,
            it is called once more, with a model whose horizon has room for them.
        max_nonzeros: a larger model is refused before it is built.
    """

    name: ClassVar[str] = "milp"

    formulation: str = "auto"
    warm_start: int = 400
    constraints: Callable[[Model], object] | None = None
    max_nonzeros: int = MAX_NONZEROS

    def __post_init__(self) -> None:
        check_formulation(self.formulation)
        whole("warm_start", self.warm_start)
        check_max_nonzeros(self.max_nonzeros)
        if self.constraints is not None and not callable(self.constraints):
            raise InputError(
                f"constraints is {self.constraints!r}, but must be a function of one Model"
            )

    @property
    def restricts(self) -> bool:
        return self.constraints is not None

    def start(self, task: Task) -> Run:
        choose(task.problem, self.formulation, self.max_nonzeros, task.kept)
        run = _MilpRun(self, task)
        if self.restricts:
            run.wait_for_a_schedule()
        return run


@dataclass(frozen=True)
class _Schedules:
    found: tuple[Scored, ...]

    @property
    def values(self) -> NDArray[np.int64]:
        return np.array([scored.ticks for scored in self.found], dtype=np.int64)

    def schedule(self, problem: Problem, row: int) -> Schedule:
        return self.found[row].schedule


class _MilpRun(Run):
    """Advances the heuristic, then watches a thread that builds the model and drives HiGHS."""

    def __init__(self, method: Milp, task: Task) -> None:
        self._method, self._task = method, task
        # An iteration limit must give the same start on any machine, so the clock plans nothing.
        self._heuristic = Auto().start(replace(task, time_limit=None, iterations=method.warm_start))
        self._optimiser = Optimiser(
            task.levels,
            pareto=isinstance(task.objective, Pareto),
            options={"threads": task.threads, "random_seed": task.seed % 2**31},
            nodes=task.iterations,
        )
        self._outcome: Future[bool] | None = None
        # One tuple, so that a Ctrl-C cannot part a proof from its schedule.
        self._seen = self._optimiser.standing, False, False
        self._iterations = 0
        weakref.finalize(self, self._optimiser.highs.cancel)

    def advance(self, iterations: int | None, seconds: float) -> None:
        if self._outcome is None:
            self._warm_up(seconds)
            return
        done = bool(wait([self._outcome], seconds).done)
        proved = done and self._outcome.result()
        self._seen = self._optimiser.standing, done, proved
        nodes, limit = self._seen[0].nodes, self._task.iterations
        if limit is not None:
            # The last node counts only once all that HiGHS found with it has arrived.
            nodes = min(nodes, limit if done else limit - 1)
        self._iterations = (
            nodes if iterations is None else min(nodes, self._iterations + iterations)
        )

    def _warm_up(self, seconds: float) -> None:
        task, state = self._task, self._heuristic.state()
        left = self._method.warm_start - state.iterations
        late = task.time_limit is not None and (
            task.seconds_used() >= _WARM_START_SHARE * task.time_limit
        )
        if left > 0 and not (state.finished or state.optimal or late):
            self._heuristic.advance(left, seconds)
            return
        outcome: Future[bool] = Future()
        arguments = self._method, task, self._optimiser, self._heuristic.found(), outcome
        threading.Thread(target=_solve, args=arguments, name="shopwright-milp", daemon=True).start()
        self._outcome = outcome

    def wait_for_a_schedule(self) -> None:
        """Added rows may rule out the heuristic's schedules, and a run must hold one."""
        task = self._task
        try:
            while not self._seen[0].found:
                _, done, proved = self._seen
                if proved:
                    advice = "" if task.problem.allow_idle else _NO_IDLE_TIME
                    raise InputError(f"constraints: no schedule obeys the added rows{advice}")
                if done or task.seconds_left() <= 0 or task.cancelled():
                    raise TimeoutError("stopped before any schedule obeyed the added rows")
                self.advance(None, max(0.0, min(_POLL_SECONDS, task.seconds_left())))
        except BaseException:
            self.close()
            raise

    def state(self) -> State:
        standing, done, proved = self._seen
        if not standing.found:
            early = self._heuristic.state()
            # A model without any solution shows that what is kept cannot be completed.
            least = int(proved and not self._method.restricts)
            return State(early.best, standing.bounds, early.front_size, 0, False, done, least)
        best, count = standing.found[0].ticks, len(standing.found)
        least = 0 if self._method.restricts else standing.least_overrun
        return State(best, standing.bounds, count, self._iterations, proved, done, least)

    def found(self) -> Found:
        found = self._seen[0].found
        return _Schedules(found) if found else self._heuristic.found()

    def offer(self, schedules: Encoded) -> None:
        if self._method.restricts:
            raise InputError("with added rows, pass a schedule as initial; it cannot be offered")
        self._heuristic.offer(schedules)
        if self._outcome is not None:
            self._optimiser.offer(_scored(self._task.problem, schedules))
            if self._seen[0].found:
                self._seen = self._optimiser.standing, *self._seen[1:]

    def close(self) -> None:
        self._optimiser.highs.cancel()
        if self._outcome is not None:
            wait([self._outcome], _POLL_SECONDS)


def _scored(problem: Problem, found: Found) -> list[Scored]:
    scored = []
    for row, ticks in enumerate(found.values.tolist()):
        schedule = found.schedule(problem, row)
        if not overrun_of(ticks):
            scored.append(Scored(tuple(ticks), schedule))
            continue
        # A search also counts a clash over a tool, or with kept work, as an overrun.
        with suppress(ScheduleError):
            scored.append(Scored.of(problem, schedule))
    return scored


def _solve(
    method: Milp, task: Task, optimiser: Optimiser, warm: Found, outcome: Future[bool]
) -> None:
    """The solving thread. It holds no reference to the run, whose collection cancels it."""
    highs = optimiser.highs
    # The limit also holds for a search that nobody is stepping.
    alarm = threading.Timer(min(task.seconds_left(), threading.TIMEOUT_MAX), highs.cancel)
    alarm.daemon = True
    try:
        try:
            alarm.start()
            highs.open()
            starts = _scored(task.problem, warm)
            build = partial(
                Core,
                task.problem,
                task.objective,
                method.formulation,
                method.max_nonzeros,
                kept=task.kept,
                may_miss=True,
            )
            if method.constraints is None:
                optimiser.offer(starts)
                proved = optimiser.run(build())
            else:
                core = build(extra=0)
                method.constraints(Model._of(core))
                if core.extra_needed:
                    # Only the rows tell how late the horizon must lie.
                    core = build(extra=core.extra_needed)
                    method.constraints(Model._of(core))
                proved = optimiser.run(core, _scored(task.problem, task.initial) + starts)
        finally:
            alarm.cancel()
            highs.close()
    except (Cancelled, OutOfNodes):
        outcome.set_result(False)
    except BaseException as error:
        outcome.set_exception(error)
    else:
        outcome.set_result(proved)
