"""A worker process, seen from outside.

A process can crash or be killed without harm to its caller. It is started with `subprocess`, which
unlike `multiprocessing` neither imports the caller's script again nor minds a daemonic parent.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from shopwright.experiments._worker import Alarm, Reply

# Ctrl-C reaches the whole process group, and it is for the parent to answer.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from shopwright.experiments._worker import serve; serve()"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_POLL_SECONDS = 0.05
_EXIT_SECONDS = 5.0
_LAST_WORDS = 2000


class Worker:
    """Runs one job at a time in a process that it starts, and restarts, when needed."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._process: _Process | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Worker, (self.threads,)

    def run(self, digest: str, problem: bytes, job: bytes, cancelled: Callable[[], bool]) -> Reply:
        """Wait for the job's reply. The problem is sent only if the process lacks it."""
        if self._process is None or self._process.child.poll() is not None:
            self.close()
            self._process = _Process(self.threads)
        process = self._process
        process.send((None if process.digest == digest else problem, job))
        process.digest = digest
        started, deadline = time.monotonic(), math.inf
        while not cancelled():
            try:
                message = process.messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if time.monotonic() < deadline:
                    continue
                seconds = time.monotonic() - started
                self.close()
                return Reply("killed", f"killed after {seconds:.1f} s, far over its limit", seconds)
            if isinstance(message, Alarm):
                started = time.monotonic()
                deadline = math.inf if message.seconds is None else started + message.seconds
                continue
            seconds = time.monotonic() - started
            if message is None:
                message = Reply("died", process.obituary())
                self.close()
            return message._replace(seconds=seconds)
        self.close()
        return Reply("lost", "cancelled")

    def kill(self) -> None:
        """Make `run` return. Unlike `close`, this is safe from another thread."""
        if (process := self._process) is not None:
            process.child.kill()

    def close(self) -> None:
        if self._process is not None:
            self._process.end()
            self._process = None


class _Process:
    def __init__(self, threads: int) -> None:
        self._output = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads)),
        )
        self.end = weakref.finalize(self, _end, self.child, self._output)
        self.digest: str | None = None
        self.messages: queue.SimpleQueue[Alarm | Reply | None] = queue.SimpleQueue()
        threading.Thread(target=_read, args=(self.child.stdout, self.messages), daemon=True).start()

    def send(self, request: object) -> None:
        assert self.child.stdin is not None
        self._output.seek(0)
        self._output.truncate()
        with suppress(OSError):  # the reading thread reports a death
            pickle.dump(request, self.child.stdin)
            self.child.stdin.flush()

    def obituary(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(_EXIT_SECONDS)
        code = self.child.returncode or 0
        cause = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - _LAST_WORDS))
        last_words = self._output.read().decode(errors="replace")
        return f"the worker process died ({cause})\n{last_words}".strip()


def _read(answers: IO[bytes], messages: queue.SimpleQueue[Alarm | Reply | None]) -> None:
    with answers, suppress(Exception):  # the pipe can end in the middle of a pickle
        while True:
            messages.put(pickle.load(answers))
    messages.put(None)


def _end(child: subprocess.Popen[bytes], output: IO[bytes]) -> None:
    assert child.stdin is not None
    child.kill()
    child.wait()
    output.close()
    with suppress(OSError):
        child.stdin.close()
