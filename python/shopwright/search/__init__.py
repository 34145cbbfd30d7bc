"""A search that can be stepped, inspected, cancelled and resumed."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable
from types import TracebackType
from typing import Self

from shopwright import _native
from shopwright.encodings._bridge import OVERRUN, overrun_of
from shopwright.errors import InputError
from shopwright.methods import Method, resolve
from shopwright.methods.base import State, Task
from shopwright.objectives import Objective, parse_objective
from shopwright.problems import Problem
from shopwright.problems._arguments import (
    duration,
    require_callback,
    require_problem,
    thread_count,
    whole,
)
from shopwright.result import Interrupted, Progress, Result
from shopwright.search._given import WithGiven
from shopwright.search._initial import read_initial
from shopwright.search._replanning import Moment, read_kept
from shopwright.search._report import LazySolutions, Reporter
from shopwright.units import levels

Callback = Callable[[Progress], object]

# Slices grow from short, for a fine history, to as long as Ctrl-C and cancelling can wait.
_SHORTEST_SLICE = 0.001
_LONGEST_SLICE = 0.025
_HEARTBEAT = 0.1


class Search:
    """The search that `solve` runs, under your control. It holds a schedule from the start.

    The arguments are those of `solve`, but no limit is implied. Limits let the method plan its
    cooling; the time limit counts on the wall clock from this call, between steps too.

    >>> import shopwright as sw
    >>> search = sw.Search(sw.FlowShop(processing=[[3, 1], [1, 3]]), "makespan")
    >>> while not search.finished:
    ...     progress = search.step(iterations=10)
    >>> search.result().value
    5
    """

    def __init__(
        self,
        problem: Problem,
        objective: str | Objective = "makespan",
        method: str | Method = "auto",
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        initial: object = None,
        *,
        cancel: threading.Event | None = None,
        keep: object = None,
        now: Moment | None = None,
    ) -> None:
        started = time.perf_counter()
        require_problem(problem)
        if cancel is not None and not callable(getattr(cancel, "is_set", None)):
            raise InputError(f"cancel is {cancel!r}, but must be a threading.Event")
        objective = parse_objective(objective)
        seconds = math.inf if time_limit is None else duration("time_limit", time_limit)
        first = read_kept(problem, keep, now, objective)
        task = Task(
            problem=problem,
            objective=objective,
            levels=levels(objective, problem),
            seed=whole("seed", seed, 0, 2**64 - 1),
            threads=thread_count(threads) or _native.default_threads(),
            time_limit=None if seconds == math.inf else seconds,
            iterations=None if iterations is None else whole("iterations", iterations),
            initial=first,
            started=started,
            cancelled=(cancel or threading.Event()).is_set,
            kept=first.kept,
        )
        self._task = dataclasses.replace(task, initial=first + read_initial(task, initial))
        method = resolve(method)
        self._reporter = Reporter.of(self._task, restricted=method.restricts)
        self._is_cancelled = False
        self._paused_by = "paused"
        self._history: list[Progress] = []
        self._run = method.start(self._task)
        if self._task.idle and not method.restricts:
            self._run = WithGiven(self._run, self._task)
        _require_all_values(self._task, method, self._run.state())
        self._observe()

    @property
    def progress(self) -> Progress:
        """The best values and the bounds after the latest slice; any thread may read it."""
        return self._progress

    @property
    def finished(self) -> bool:
        """Whether a proof, a limit, `cancel` or the method's own end has stopped the search."""
        return self._end(self._state) is not None

    def step(self, iterations: int | None = None, seconds: float | None = None) -> Progress:
        """Search for at most `iterations` and about `seconds`; with neither, for one iteration."""
        if iterations is None and seconds is None:
            iterations = 1
        self._advance(
            None if iterations is None else whole("iterations", iterations),
            math.inf if seconds is None else duration("seconds", seconds),
            None,
        )
        return self._progress

    def run(self, callback: Callback | None = None) -> Result:
        """Search until finished, or until `callback` returns something true."""
        require_callback(callback)
        self._advance(None, math.inf, callback)
        return self.result()

    def offer(self, schedule: object) -> None:
        """Hand the search schedules from elsewhere, in any form that `initial` takes."""
        self._run.offer(read_initial(self._task, schedule))
        self._observe()

    def cancel(self) -> None:
        """End the search for good. Any thread may call this."""
        self._is_cancelled = True

    def result(self) -> Result:
        """The answer so far. The search can go on afterwards.

        Its status is "infeasible" while the best schedule misses a latest end.
        """
        state, found = self._observe(), self._run.found()
        status = "optimal" if state.optimal and not self._reporter.restricted else "feasible"
        return Result(
            problem=self._task.problem,
            objective=self._task.objective,
            status="infeasible" if overrun_of(state.best) else status,
            stop_reason=self._stop_reason(state),
            bounds=self._progress.bounds,
            iterations=state.iterations,
            solutions=LazySolutions(self._reporter, found),
            front=self._reporter.front(found),
            history=tuple(self._history),
            seconds=self._task.seconds_used(),
        )

    @property
    def proved_infeasible(self) -> bool:
        """Whether it is proved that no schedule meets all latest ends."""
        state = self._state
        has_proof = state.least_overrun > 0 or (state.optimal and overrun_of(state.best) > 0)
        return has_proof and not self._reporter.restricted

    def close(self) -> None:
        """Cancel, and stop any solver process now and not when the search is collected."""
        self.cancel()
        self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        now = self._progress
        return (
            f"Search({str(self._task.objective)!r}, value={now.value}, bound={now.bound}, "
            f"iterations={now.iterations})"
        )

    def _advance(self, iterations: int | None, seconds: float, callback: Callback | None) -> None:
        self._paused_by = "paused"
        try:
            self._loop(iterations, seconds, callback)
        except KeyboardInterrupt:
            self._paused_by = "interrupted"
            raise Interrupted(self.result()) from None

    def _loop(self, iterations: int | None, seconds: float, callback: Callback | None) -> None:
        task, state = self._task, self._observe()
        pause = task.seconds_used() + seconds
        step_end = None if iterations is None else state.iterations + iterations
        last = min((end for end in (step_end, task.iterations) if end is not None), default=None)
        told_at, told_of = -math.inf, 0
        while True:
            now = task.seconds_used()
            if callback and (len(self._history) > told_of or now >= told_at + _HEARTBEAT):
                told_at, told_of = now, len(self._history)
                if callback(self._progress):
                    self._paused_by = "callback"
                    return
            if self._end(state) or now >= pause or (last is not None and state.iterations >= last):
                return
            length = min(max(now / 4, _SHORTEST_SLICE), _LONGEST_SLICE)
            self._run.advance(
                None if last is None else last - state.iterations,
                max(0.0, min(length, pause - now, task.seconds_left())),
            )
            state = self._observe()

    def _observe(self) -> State:
        state = self._state = self._run.state()
        now = self._progress = self._reporter.progress(state, self._task.seconds_used())
        if not self._history or _standing(now) != _standing(self._history[-1]):
            self._history.append(now)
        return state

    def _end(self, state: State) -> str | None:
        task = self._task
        if state.optimal and overrun_of(state.best):
            return "infeasible"
        if state.optimal:
            return "restricted_optimum" if self._reporter.restricted else "optimal"
        if task.iterations is not None and state.iterations >= task.iterations:
            return "iterations"
        if task.seconds_left() <= 0:
            return "time_limit"
        if self._is_cancelled or task.cancelled():
            return "cancelled"
        return "completed" if state.finished else None

    def _stop_reason(self, state: State) -> str:
        if self._paused_by == "interrupted":
            return self._paused_by
        return self._end(state) or self._paused_by


def _require_all_values(task: Task, method: Method, state: State) -> None:
    """A user's method may report only the first seven criteria, and so miss a broken rule."""
    limits = [rule for rule in task.problem.scaled.rules if rule in ("latest_end", "copies")]
    needs = [*limits, *(["keep"] if task.kept else [])] if len(state.best) <= OVERRUN else []
    if len(state.best) < OVERRUN and "total_setup_time" in task.objective.criteria:
        needs.append("total_setup_time")
    if needs:
        raise InputError(
            f"method {method.name!r} reports {len(state.best)} values, but {' and '.join(needs)} "
            f"needs all {OVERRUN} criteria and then the overrun; 'auto' reports them"
        )


def _standing(progress: Progress) -> tuple[object, ...]:
    return progress.objectives, progress.bounds, progress.front_size, progress.feasible
