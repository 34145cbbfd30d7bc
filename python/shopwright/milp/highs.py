"""HiGHS, in a child process.

A process can be killed, so limits and Ctrl-C hold even where HiGHS does not look at its clock. It
also keeps HiGHS's process-wide thread pool, and its clash with the copy inside OR-Tools, away from
the caller. `subprocess` works in forked and daemonic processes, where `multiprocessing` does not.
"""

from __future__ import annotations

import atexit
import contextlib
import io
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# After a model with more nonzeros than this, the process is ended to give its memory back.
_SMALL_MODEL = 200_000


class Cancelled(Exception):
    """The solver was closed from another thread."""


class Died(ChildProcessError, RuntimeError):
    """The solver's process was killed, crashed or ran out of memory."""


class _Process:
    def __init__(self) -> None:
        # Unbuffered pipes hold no lock and no pending bytes that a fork could inherit.
        self.child = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        assert self.child.stdin is not None
        assert self.child.stdout is not None
        self.requests, self.answers = self.child.stdin, self.child.stdout
        self.events = io.BufferedReader(self.answers)  # type: ignore[type-var, unused-ignore]
        _alive.add(self)
        with contextlib.suppress(OSError):  # the first request reports a death
            self.send(sys.path)

    def send(self, message: object) -> None:
        data = memoryview(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        while data:
            data = data[self.requests.write(data) :]

    def end(self) -> None:
        self.child.kill()
        self.child.wait()
        self.requests.close()
        self.answers.close()


_alive: weakref.WeakSet[_Process] = weakref.WeakSet()
_inherited: list[_Process] = []
# Starting a process costs more than solving a small model, so one is kept between solves.
_idle: list[_Process] = []


class Highs:
    """Runs requests one after another in one thread; any other thread may `cancel`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: _Process | None = None
        self.cancelled = False
        self._reusable = True

    def open(self) -> _Process:
        """Have a process ready; it loads HiGHS while the caller does other work."""
        with self._lock:
            if self.cancelled:
                raise Cancelled
            if self._process is None:
                self._process, self._reusable = _take_idle() or _Process(), True
            return self._process

    def run(self, request: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
        """Send a request and yield its events, up to and including "done"."""
        process = self.open()
        reusable = self._reusable and len(request["coefficients"]) <= _SMALL_MODEL
        self._reusable = False
        try:
            process.send(request)
            while (event := pickle.load(process.events))[0] not in ("done", "error"):
                yield event
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            if self.cancelled:
                raise Cancelled from None
            process.end()
            code = process.child.returncode
            raise Died(f"the HiGHS process ended unexpectedly (status {code})") from error
        if event[0] == "error" and event[1].startswith("MemoryError"):
            raise Died("the HiGHS process ran out of memory")
        if event[0] == "error":
            raise RuntimeError(f"HiGHS failed: {event[1]}")
        self._reusable = reusable
        yield event

    def cancel(self) -> None:
        """Make `run` raise `Cancelled`, now and from now on."""
        with self._lock:
            self.cancelled = True
            if self._process is not None:
                self._process.child.kill()

    def close(self) -> None:
        """Give the process up. Only the thread that calls `run` may do so."""
        with self._lock:
            process, self._process = self._process, None
            keep = self._reusable and not self.cancelled and not _idle
        if process is not None and keep:
            _idle.append(process)
        elif process is not None:
            process.end()


def _take_idle() -> _Process | None:
    with contextlib.suppress(IndexError):
        while (process := _idle.pop()).child.poll() is not None:
            process.end()
        return process
    return None


@atexit.register
def _end_idle() -> None:
    while (process := _take_idle()) is not None:
        process.end()


def _disown() -> None:
    """In a forked child, let go of the parent's solvers without disturbing them."""
    for process in _alive:
        process.requests.close()
        process.answers.close()
        # Collecting it would try to reap a process that is not ours.
        process.child.returncode = 0
        _inherited.append(process)
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
