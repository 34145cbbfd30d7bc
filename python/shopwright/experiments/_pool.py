"""Places to run jobs: what local processes and a cluster have in common, and the former."""

import pickle
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cached_property
from typing import NamedTuple

from shopwright import _native
from shopwright._arguments import whole
from shopwright.errors import InputError
from shopwright.experiments._fingerprint import fingerprint
from shopwright.experiments._process import Worker
from shopwright.experiments._worker import Job, Reply
from shopwright.formats import InputWarning
from shopwright.problems import Problem


class Slot(NamedTuple):
    """Room for one job at a time."""

    host: str
    number: int
    threads: int


class Parcel:
    """A problem on its way to workers, which know it again by its digest."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.digest = fingerprint(problem)

    @cached_property
    def data(self) -> bytes:
        return pickle.dumps(self._problem)

    def release(self) -> None:
        vars(self).pop("data", None)


class Pool(ABC):
    @abstractmethod
    def slots(self) -> list[Slot]:
        """The slots that exist now, busy or not."""

    @abstractmethod
    def submit(self, slot: Slot, parcel: Parcel, job: Job) -> None:
        """Start a job in a slot whose last reply has been seen."""

    @abstractmethod
    def replies(self, busy: Collection[Slot], seconds: float) -> dict[Slot, Reply]:
        """The replies that those slots have, waiting up to `seconds` for the first."""

    def forget(self, parcel: Parcel) -> None:
        """Free a problem that no further job needs."""
        parcel.release()

    @abstractmethod
    def close(self) -> None:
        """Stop every job and process."""


def packed(job: object) -> bytes:
    """A pickle that carries the code of lambdas, and of functions from a script or notebook."""
    import cloudpickle  # type: ignore[import-untyped, unused-ignore]

    return bytes(cloudpickle.dumps(job))


def usable_cores() -> int:
    return _native.default_threads()


def check_place(workers: object, scheduler: object) -> None:
    if workers is not None:
        whole("workers", workers, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler is {scheduler!r}, but must be an address: tcp://HOST:PORT")


def open_pool(
    workers: int | None, threads: int | None, scheduler: str | None, cores: int | None = None
) -> Pool:
    """At most `workers` slots of `threads` each; on this machine, within `cores` in all."""
    if scheduler is not None:
        from shopwright.experiments._cluster import Cluster

        return Cluster(scheduler, workers, threads)
    cores = min(cores or usable_cores(), usable_cores())
    threads = threads or max(1, cores // (workers or cores))
    room = cores // threads
    if not room:
        raise InputError(f"threads is {threads}, but the number of usable cores is {cores}")
    if workers is not None and workers > room:
        warnings.warn(
            f"workers is {workers}, but {cores} cores have room for {room} of {threads} "
            f"thread{'s' * (threads > 1)}; using {room}",
            InputWarning,
            stacklevel=2,
        )
    return Processes(min(workers or room, room), threads)


class Processes(Pool):
    """Worker processes on this machine, each watched by a thread."""

    def __init__(self, workers: int, threads: int) -> None:
        self._workers = {Slot("local", n, threads): Worker(threads) for n in range(workers)}
        self._watchers = ThreadPoolExecutor(workers, "shopwright-worker")
        self._latest: dict[Slot, Future[Reply]] = {}
        self._closed = threading.Event()

    def slots(self) -> list[Slot]:
        return list(self._workers)

    def submit(self, slot: Slot, parcel: Parcel, job: Job) -> None:
        self._latest[slot] = self._watchers.submit(
            self._workers[slot].run, parcel.digest, parcel.data, packed(job), self._closed.is_set
        )

    def replies(self, busy: Collection[Slot], seconds: float) -> dict[Slot, Reply]:
        done = wait([self._latest[slot] for slot in busy], seconds, FIRST_COMPLETED).done
        return {slot: self._latest[slot].result() for slot in busy if self._latest[slot] in done}

    def close(self) -> None:
        self._closed.set()
        # A watcher that is writing to a process that has yet to start would not see the event.
        for worker in self._workers.values():
            worker.kill()
        self._watchers.shutdown()
        for worker in self._workers.values():
            worker.close()
