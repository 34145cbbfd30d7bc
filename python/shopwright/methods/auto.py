"""The default method: each shop's own tuned searches, bounds and proofs."""

from dataclasses import dataclass
from typing import ClassVar

from shopwright import _native
from shopwright.encodings._bridge import Encoded
from shopwright.methods.base import Method, Run, State, Task


@dataclass(frozen=True)
class Auto(Method):
    """Chooses searches by shop, size and objective, and runs them on all threads.

    An iteration is a fixed amount of work on each thread, worth roughly half a millisecond.
    """

    name: ClassVar[str] = "auto"

    def start(self, task: Task) -> Run:
        initial = task.initial.orders, task.initial.choices
        limits = (None if task.time_limit is None else task.seconds_left()), task.iterations
        search = _native.Search(task.shop, task.goal, limits, task.seed, task.threads, initial)
        return NativeRun(search, task)


class NativeRun(Run):
    """A resumable Rust search, advanced in slices."""

    def __init__(
        self, search: _native.Search | _native.Trajectory, task: Task | None = None
    ) -> None:
        self._search, self._task = search, task

    def advance(self, iterations: int | None, seconds: float) -> None:
        self._search.advance(iterations, seconds)

    def state(self) -> State:
        return State(*self._search.state())

    def found(self) -> Encoded:
        tables = self._search.solutions()
        return self._task.rows(tables) if self._task else Encoded(*tables)

    def offer(self, schedules: Encoded) -> None:
        self._search.offer(schedules.orders, schedules.choices)
