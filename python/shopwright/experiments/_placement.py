"""Chooses where jobs run: in processes on this machine, or on a cluster."""

import math
import warnings

from shopwright import _native
from shopwright.errors import InputError
from shopwright.experiments._pool import Pool, Processes
from shopwright.formats import InputWarning
from shopwright.problems._arguments import whole


def usable_cores() -> int:
    return _native.default_threads()


def check_place(workers: object, scheduler: object) -> None:
    if workers is not None:
        whole("workers", workers, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler is {scheduler!r}, but must be an address: tcp://HOST:PORT")


def open_pool(
    workers: int | None,
    threads: int | None,
    scheduler: str | None,
    cores: int | None = None,
    seconds: float = math.inf,
) -> Pool:
    """At most `workers` slots of `threads` each; on this machine, within `cores` in all.

    A scheduler has about `seconds` to answer.
    """
    if scheduler is not None:
        from shopwright.experiments._cluster import Cluster

        return Cluster(scheduler, workers, threads, seconds)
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
