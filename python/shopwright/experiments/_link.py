"""A Dask client that cannot block its caller.

Any call of a client may wait for ever on a scheduler that has died or frozen. So the client lives
on an event loop in a thread of its own, and the caller only looks at what has arrived.
"""

import asyncio
import threading
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from shopwright.errors import InputError
from shopwright.formats._extras import require

CENSUS_SECONDS = 0.5
LEAST_PATIENCE = 3.0
_MOST_PATIENCE = 30.0
MOST_SILENCE = 60.0
_NOTABLE_SILENCE = 3.0
_CLOSING_SECONDS = 0.5

T = TypeVar("T")


class Census(NamedTuple):
    threads: dict[str, int]
    """Of every worker, by its address."""
    paused: set[str]
    """The workers that begin no task, as when they are short of memory."""


class Link:
    """Connects within about `seconds`. Only coroutines given to `start` may use `client`."""

    def __init__(self, address: str, seconds: float) -> None:
        self._distributed = require("distributed", "dask")
        self.address = address
        self.patience = min(max(seconds, LEAST_PATIENCE), _MOST_PATIENCE)
        self.census = Census({}, set())
        self._silence = 0.0
        self._connected: Future[None] = Future()
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._serve, name="shopwright-dask", daemon=True)
        self._thread.start()
        try:
            self._connected.result(self.patience)
        except BaseException as error:
            self.close()
            if not isinstance(error, OSError | ValueError):
                raise
            cause = str(error) or f"no answer in {self.patience:.0f} s"
            raise InputError(f"scheduler: cannot connect to {address}: {cause}") from None

    def start(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    async def count(self) -> Census:
        """Ask for the census now."""
        threads = await self.client.nthreads()
        running = await self.client.scheduler.ncores_running()
        self.census = Census(threads, threads.keys() - running.keys())
        return self.census

    @property
    def is_silent(self) -> bool:
        return self._silence >= _NOTABLE_SILENCE or self.client.status != "running"

    @property
    def is_gone(self) -> bool:
        return self._silence >= MOST_SILENCE or self.client.status == "closed"

    def close(self) -> None:
        """If the scheduler is slow to take leave, the thread finishes that by itself."""
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self._closing.set)
        if self._thread is not threading.current_thread():  # garbage is collected in any thread
            self._thread.join(_CLOSING_SECONDS)

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._live())

    async def _live(self) -> None:
        watching = asyncio.create_task(self._watch())
        await self._closing.wait()
        watching.cancel()
        with suppress(Exception):  # a client that never connected fails in many ways
            await self.client.close()

    async def _watch(self) -> None:
        try:
            self.client = self._distributed.Client(
                self.address, asynchronous=True, set_as_default=False
            )
            await self.client
            await self.count()
        except Exception as error:
            self._connected.set_exception(error)
            return
        self._connected.set_result(None)
        while True:
            asking = asyncio.create_task(self._answers())
            await asyncio.sleep(CENSUS_SECONDS)
            # Counted and not read off the clock, which goes on while this process is suspended.
            while not asking.done():
                self._silence += CENSUS_SECONDS
                await asyncio.sleep(CENSUS_SECONDS)
            self._silence = 0 if asking.result() else self._silence + CENSUS_SECONDS

    async def _answers(self) -> bool:
        with suppress(Exception):  # its type depends on how far the client has shut down
            await self.count()
            return True
        return False
