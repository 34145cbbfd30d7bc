"""Slots on a Dask cluster.

Dask counts every task as one thread, so jobs are pinned to workers here by the threads they need.
A task only relays its job to a worker process, so a crash or a kill spares the Dask worker. That
process and the problems are scattered data, which Dask frees when the client leaves or dies.
"""

import asyncio
import threading
import time
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from shopwright._native import __version__
from shopwright.errors import InputError
from shopwright.experiments._hosts import Hosts
from shopwright.experiments._link import CENSUS_SECONDS, Link
from shopwright.experiments._pool import Parcel, Pool, Slot, packed
from shopwright.experiments._process import Worker
from shopwright.experiments._worker import Job, Reply
from shopwright.formats._extras import require

_SCATTER_SECONDS = 2


class _Loss(NamedTuple):
    cause: str
    is_fault: bool = False
    """Whether it speaks against the worker."""


class Cluster(Pool):
    """With `threads` None, each Dask worker is one slot of all its threads.

    The coroutines run in the link's thread, and the other methods wait for none of them.
    """

    def __init__(
        self, address: str, workers: int | None, threads: int | None, seconds: float
    ) -> None:
        self._link = Link(address, seconds)
        self._most, self._threads = workers, threads
        self._slots: list[Slot] = []
        self._scattered: dict[tuple[str, int | str], asyncio.Future[Any]] = {}
        self._under_way: dict[Slot, Future[Reply | _Loss]] = {}
        self._ended: dict[Slot, Reply] = {}
        try:
            self._hosts = Hosts(self._link)
            self._require_room()
        except BaseException:
            self.close()
            raise

    def _require_room(self) -> None:
        largest = max(self._link.census.threads.values(), default=0)
        if 0 < largest < (self._threads or 0):
            raise InputError(
                f"threads is {self._threads}, but the largest worker of {self._link.address} "
                f"has {largest}"
            )
        try:
            self.slots()
        except ConnectionError as error:
            raise InputError(f"scheduler: {error}") from None

    def slots(self) -> list[Slot]:
        ready, before, slots = self._hosts.ready(), set(self._slots), []
        for host, count in sorted(self._link.census.threads.items()):
            threads = self._threads or count
            slots += [Slot(host, number, threads) for number in range(count // threads)]
        slots = [slot for slot in slots if slot.host in ready or slot in self._under_way]
        # Under a cap, the slots in use stay, and new ones spread over the hosts.
        slots.sort(key=lambda slot: (slot not in before, slot.number))
        self._slots = slots[: self._most]
        return self._slots

    def submit(self, slot: Slot, parcel: Parcel, job: Job) -> None:
        work = self._carry_out(slot, parcel.digest, parcel.data, packed(job))
        self._ended.pop(slot, None)
        self._under_way[slot] = self._link.start(work)

    async def _carry_out(
        self, slot: Slot, digest: str, problem: bytes, job: bytes
    ) -> Reply | _Loss:
        link, host = self._link, slot.host
        try:
            task = link.client.submit(
                _relay,
                await self._on(host, slot.number, Worker(slot.threads)),
                digest,
                await self._on(host, digest, problem),
                job,
                __version__,
                workers=[host],
                pure=False,
            )
            answer = asyncio.ensure_future(task)
            while not (await asyncio.wait([answer], timeout=CENSUS_SECONDS))[0]:
                # A paused worker finishes what it has begun, and may never begin the rest.
                if host in link.census.paused and await self._is_waiting(task):
                    answer.cancel()
                    task.release()
                    return _Loss("it is paused")
            return Reply(*answer.result())
        except Exception as error:
            return _Loss(repr(error), await self._is_running(host))

    async def _is_waiting(self, task: Any) -> bool:
        return not await self._link.client.call_stack([task]) and not task.done()

    async def _is_running(self, host: str) -> bool:
        try:
            census = await self._link.count()
        except Exception:  # the scheduler is at fault
            return False
        return not self._link.is_silent and host in census.threads.keys() - census.paused

    async def _on(self, host: str, name: int | str, value: object) -> Any:
        """A Dask future for `value` on that host, which gets it only the first time."""
        sending = self._scattered.get((host, name))
        if sending is None or (sending.done() and not _is_there(sending)):
            sending = self._scattered[host, name] = asyncio.ensure_future(
                self._link.client.scatter(
                    [value], workers=[host], hash=False, direct=False, timeout=_SCATTER_SECONDS
                )
            )
        # Other slots may be waiting for it too.
        return (await asyncio.shield(sending))[0]

    def replies(self, busy: Collection[Slot], seconds: float) -> dict[Slot, Reply]:
        if not self._under_way:
            time.sleep(0 if busy else seconds)
        wait(self._under_way.values(), seconds, FIRST_COMPLETED)
        for slot, work in list(self._under_way.items()):
            if work.done():
                self._end(slot, _Loss("Dask cancelled it") if work.cancelled() else work.result())
            elif slot.host not in self._link.census.threads:
                work.cancel()
                self._end(slot, _Loss("it left the cluster"))
        return {slot: self._ended[slot] for slot in busy if slot in self._ended}

    def _end(self, slot: Slot, ending: Reply | _Loss) -> None:
        if isinstance(ending, Reply):
            self._hosts.note(slot.host, None)
        else:
            if ending.is_fault:
                self._hosts.note(slot.host, ending.cause)
            # The lost job may yet be holding that process.
            self._link.start(self._drop(slot.number, slot.host))
            ending = Reply("lost", f"lost with the Dask worker {slot.host}: {ending.cause}")
        self._ended[slot] = ending
        del self._under_way[slot]

    async def _drop(self, name: int | str, host: str | None = None) -> None:
        for place in [at for at in self._scattered if at[1] == name and host in (None, at[0])]:
            del self._scattered[place]

    def forget(self, parcel: Parcel) -> None:
        super().forget(parcel)
        self._link.start(self._drop(parcel.digest))

    def close(self) -> None:
        self._link.close()


def _is_there(sent: asyncio.Future[Any]) -> bool:
    return not (sent.cancelled() or sent.exception()) and sent.result()[0].status == "finished"


class _Threads:
    """The threads in use on this Dask worker, which several clients may share."""

    lock = threading.Condition()
    taken = 0


def _relay(worker: Worker, digest: str, problem: bytes, job: bytes, version: str) -> Reply:
    if version != __version__:
        raise RuntimeError(f"it has Shopwright {__version__}, and the client has {version}")
    host = require("distributed", "dask").get_worker()
    task = host.state.tasks[host.get_current_task()]

    def cancelled() -> bool:
        # Dask cannot stop a thread; it only marks the task of a client that has left.
        return task.state in ("cancelled", "released", "forgotten")

    with _Threads.lock:
        _Threads.lock.wait_for(lambda: _Threads.taken + worker.threads <= host.state.nthreads)
        _Threads.taken += worker.threads
    try:
        return worker.run(digest, problem, job, cancelled)
    finally:
        with _Threads.lock:
            _Threads.taken -= worker.threads
            _Threads.lock.notify_all()
