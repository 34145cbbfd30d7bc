"""The program of a worker process.

It reads `(problem, job)` pairs of pickles from standard input, where a problem of None means the
one before. For each it writes any number of `Alarm`s and then one `Reply`.
"""

import os
import pickle
import queue
import threading
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal, NamedTuple, Protocol

from shopwright.errors import InputError
from shopwright.milp.optimiser import SolverLost
from shopwright.problems import Problem


class Alarm(NamedTuple):
    """Asks to be killed after so many seconds, or with None not at all."""

    seconds: float | None


class Reply(NamedTuple):
    """How a job ended. `content` is its return value if it is done, and otherwise a message.

    It is refused on bad input, killed by its alarm, and lost with the machine that it was on.
    """

    ending: Literal["done", "refused", "failed", "died", "killed", "lost"]
    content: Any
    seconds: float = 0.0


@dataclass
class Desk:
    """What a job finds in its process. `kept` lasts until the problem changes."""

    problem: Problem
    set_alarm: Callable[[float | None], None]
    kept: Any = None


class Job(Protocol):
    def __call__(self, desk: Desk) -> object: ...


def serve() -> None:
    # The pipes move to private descriptors, so that a job may print or read without harm.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[tuple[bytes | None, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def send(message: Alarm | Reply) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    # Nobody sees a warning here, and a run that was cut short must not pass for a whole one.
    warnings.simplefilter("error", SolverLost)
    desk = None
    while True:
        problem, job = inbox.get()
        if problem is not None:
            desk = Desk(pickle.loads(problem), lambda seconds: send(Alarm(seconds)))
        assert desk is not None
        send(_attempt(job, desk))


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[tuple[bytes | None, bytes]]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        # The pipe closes however the parent ends, so even a kill leaves no worker behind.
        os._exit(0)


def _attempt(job: bytes, desk: Desk) -> Reply:
    try:
        return Reply("done", pickle.loads(job)(desk))
    except InputError as error:
        return Reply("refused", str(error))
    except SolverLost as loss:
        desk.kept = None
        return Reply("died", str(loss.__context__))
    except Exception as error:
        headline = f"{type(error).__name__}: {error}"
        return Reply("failed", f"{headline}\n{traceback.format_exc()}")
