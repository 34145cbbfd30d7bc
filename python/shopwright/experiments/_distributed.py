"""One search spread over workers, which exchange their best schedules between rounds."""

import math
import time
import warnings
import weakref
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from shopwright.encodings._bridge import Encoded, overrun_of
from shopwright.errors import InputError
from shopwright.experiments._islands import Findings, Leg, load
from shopwright.experiments._placement import check_place, open_pool
from shopwright.experiments._pool import Parcel, Slot
from shopwright.experiments._worker import Reply
from shopwright.formats import InputWarning
from shopwright.methods import Auto, resolve
from shopwright.methods.base import Found, Method, Run, State, Task
from shopwright.objectives import Pareto
from shopwright.problems._arguments import MAX_THREADS, whole

# Workers report this often, so that progress and Ctrl-C have a recent schedule.
_REPORT_SECONDS = 0.5
# They stop this much early, or by a tenth of the limit if that is less, to report in time.
_MARGIN_SECONDS = 0.2
_ENDLESS_ROUND_SECONDS = 10.0
_MOST_DEATHS = 3


@dataclass(frozen=True)
class Distributed(Method):
    """Runs `method` on several workers, each with its own seed, and pools what they find.

    After each round, every worker gets the best schedule or the whole front so far. The result has
    the strongest of their bounds. An iteration limit holds for each worker. A worker that is lost
    costs only what it has not yet reported.

    Args:
        workers: at most this many. By default one for each core, or each worker of the cluster.
        threads_each: by default the cores are shared out, and a Dask worker uses all its threads.
        scheduler: the address of a Dask scheduler. Without it, the workers are local processes,
            and together they keep within `solve`'s `threads`.
        rounds: the number of equal parts that the iteration limit, or else the time, is cut into.
    """

    name: ClassVar[str] = "distributed"

    method: str | Method = "auto"
    _: KW_ONLY
    workers: int | None = None
    threads_each: int | None = None
    scheduler: str | None = None
    rounds: int = 10

    def __post_init__(self) -> None:
        method = resolve(self.method)
        if method.restricts or isinstance(method, Distributed):
            raise InputError("method cannot be distributed: it has added rules, or already is")
        object.__setattr__(self, "method", method)
        check_place(self.workers, self.scheduler)
        whole("rounds", self.rounds, 1)
        if self.threads_each is not None:
            whole("threads_each", self.threads_each, 1, MAX_THREADS)

    @property
    def default_time_limit(self) -> float | None:
        return resolve(self.method).default_time_limit

    def start(self, task: Task) -> Run:
        return _Coordinator(self, task)


@dataclass
class _Island:
    seed: int
    loaded: bool = False
    finished: bool = False
    deaths: int = 0
    iterations: int = 0
    exchange: int | None = None
    """The latest exchange that it has had; None until its search has begun."""


class _Coordinator(Run):
    """Under an iteration limit the workers wait for each other, which makes a search repeatable."""

    def __init__(self, method: Distributed, task: Task) -> None:
        self._method, self._task = method, task
        # A search that is never advanced: it builds a first schedule and keeps the best offered.
        self._archive = Auto().start(replace(task, threads=1, time_limit=None, iterations=0))
        self._parcel = Parcel(task.problem)
        self._islands: dict[Slot, _Island] = {}
        self._busy: set[Slot] = set()
        self._unmerged: dict[int, Findings] = {}
        self._bounds = list(self._archive.state().bounds)
        self._proved = self._heard = self._finished = False
        self._exchanges = self._iterations = self._shown_iterations = self._least_overrun = 0
        self._pool = open_pool(
            method.workers, method.threads_each, method.scheduler, task.threads, task.seconds_left()
        )
        self._close = weakref.finalize(self, self._pool.close)

    def advance(self, iterations: int | None, seconds: float) -> None:
        if self._shown_iterations == self._iterations:
            try:
                self._work(seconds)
            except ConnectionError as error:
                _warn(f"{error}; the search ends with what it has")
                self._merge()
                self._finished = True
        ahead = self._iterations - self._shown_iterations
        self._shown_iterations += ahead if iterations is None else min(ahead, iterations)

    def _work(self, seconds: float) -> None:
        in_step = self._task.iterations is not None
        slots = self._pool.slots()
        if not (in_step and self._busy):
            self._dispatch(slots)
        if not self._busy:
            self._finished = bool(slots) and self._seconds_left() > 0
            time.sleep(0 if self._finished else seconds)
            return
        for slot, reply in self._pool.replies(self._busy, seconds).items():
            self._busy.remove(slot)
            self._receive(self._islands[slot], reply)
        if not (in_step and self._busy):
            self._merge()

    def _seconds_left(self) -> float:
        limit = self._task.time_limit
        return self._task.seconds_left() - min(_MARGIN_SECONDS, (limit or 0) / 10)

    def _dispatch(self, slots: list[Slot]) -> None:
        for slot in slots:
            if slot not in self._islands:
                seeds = np.random.SeedSequence([self._task.seed, len(self._islands)])
                self._islands[slot] = _Island(int(seeds.generate_state(1, np.uint64)[0]))
            island = self._islands[slot]
            if slot in self._busy or island.finished or self._seconds_left() <= 0:
                continue
            self._pool.submit(slot, self._parcel, self._leg(slot) if island.loaded else load)
            self._busy.add(slot)

    def _leg(self, slot: Slot) -> Leg:
        task, island, rounds = self._task, self._islands[slot], self._method.rounds
        seconds = left = self._seconds_left()
        remaining = iterations = None
        if task.iterations is None:
            length = task.time_limit / rounds if task.time_limit else _ENDLESS_ROUND_SECONDS
            passed = int(task.seconds_used() / length)
            seconds = min(left, length, _REPORT_SECONDS)
        else:
            passed = island.iterations = self._iterations
            remaining = task.iterations - passed
            iterations = min(remaining, -(-task.iterations // rounds))
        if island.exchange is None and not (self._heard or self._exchanges):
            offered = task.initial  # so that each begins in its own way
        elif island.exchange != passed + self._exchanges:
            offered = self._best()
        else:
            offered = task.encoded([])
        island.exchange = passed + self._exchanges
        return Leg(
            method=resolve(self._method.method),
            objective=task.objective,
            seed=island.seed,
            threads=slot.threads,
            time_limit=None if left == math.inf else max(left, 0),
            iteration_limit=remaining,
            offered=offered,
            seconds=seconds,
            iterations=iterations,
            kept=task.kept,
        )

    def _receive(self, island: _Island, reply: Reply) -> None:
        if reply.ending == "refused":
            raise InputError(reply.content)
        if reply.ending == "failed":
            raise RuntimeError(f"a worker's search failed: {reply.content}")
        if reply.ending != "done":
            island.deaths += 1
            island.loaded, island.exchange = False, None
            island.finished = island.deaths >= _MOST_DEATHS
            _warn(f"the search goes on, but {reply.content.splitlines()[0]}")
        elif not island.loaded:
            island.loaded = True
        else:
            findings = self._unmerged[island.seed] = reply.content
            island.iterations += findings.iterations
            island.finished = findings.state.finished or findings.state.optimal

    def _merge(self) -> None:
        """Schedules go in before the bounds and proofs that speak of them, for Ctrl-C's sake."""
        for _, (found, state, _) in sorted(self._unmerged.items()):
            self._archive.offer(found)
            self._bounds = [max(pair) for pair in zip(self._bounds, state.bounds, strict=True)]
            self._least_overrun = max(self._least_overrun, state.least_overrun)
            self._proved |= state.optimal
            self._heard = True
        self._unmerged.clear()
        self._iterations = max([self._iterations, *(i.iterations for i in self._islands.values())])

    def _best(self) -> Encoded:
        found = self._archive.found()
        assert isinstance(found, Encoded)
        return found

    def state(self) -> State:
        own = self._archive.state()
        bounds = [max(pair) for pair in zip(self._bounds, own.bounds, strict=True)]
        values = [level.total(own.best) for level in self._task.levels]
        feasible = not overrun_of(own.best)
        optimal = own.optimal or self._proved
        if feasible and not isinstance(self._task.objective, Pareto):
            # A later criterion's bound holds among the optima of the earlier ones, so a schedule
            # that is not yet one of those can lie below it.
            bounds = [min(pair) for pair in zip(bounds, values, strict=True)]
        optimal |= feasible and bounds == values
        return State(
            own.best,
            bounds,
            own.front_size,
            self._shown_iterations,
            optimal,
            optimal or self._finished,
            max(own.least_overrun, self._least_overrun),
        )

    def found(self) -> Found:
        return self._archive.found()

    def offer(self, schedules: Encoded) -> None:
        self._archive.offer(schedules)
        self._exchanges += 1

    def close(self) -> None:
        was_open = self._close.alive
        self._close()
        if was_open and self._islands and not self._heard and self._task.seconds_left() <= 0:
            _warn("no worker reported within the time limit, so this is only a first schedule")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
