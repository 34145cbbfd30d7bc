"""Hands runs to a pool's free slots, and stores each as it ends."""

import sys
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from shopwright._native import __version__
from shopwright.experiments._instance import Instance
from shopwright.experiments._pool import Parcel, Pool, Slot
from shopwright.experiments._store import Key, Store
from shopwright.experiments._trial import Attempt, Outcome
from shopwright.experiments._worker import Reply
from shopwright.formats import InputWarning

FAILURES = ("failed", "killed")

_MOST_LOSSES = 5
_WAIT_SECONDS = 0.1


class Planned(NamedTuple):
    key: Key
    instance: Instance
    parcel: Parcel
    attempt: Attempt


def stored_outcomes(plan: Sequence[Planned], store: Store) -> dict[Key, Outcome]:
    """The plan's runs that are in the store. Warns of those that have since changed."""
    versions = store.versions()
    by_names: dict[tuple[str, ...], list[Key]] = {}
    for key in versions:
        by_names.setdefault(key[:4], []).append(key)
    changes: Counter[str] = Counter()
    for key in (run.key for run in plan):
        if key not in versions and key[:4] in by_names:
            changes[_change(by_names[key[:4]], key)] += 1
    for change, count in changes.items():
        _warn(f"{change} changed; stored runs that no longer count: {count}")
    found = [run.key for run in plan if run.key in versions]
    if others := sorted({versions[key] for key in found} - {__version__}):
        _warn(f"some stored runs are from Shopwright {', '.join(others)}; this is {__version__}")
    return {key: store.get(key) for key in found}


def _change(stored: list[Key], new: Key) -> str:
    old = max(stored, key=lambda key: sum(a == b for a, b in zip(key, new, strict=True)))
    if old.problem_digest != new.problem_digest:
        return f"the instance {new.instance}"
    if old.method_digest != new.method_digest:
        return f"the method {new.method}"
    return "the limits or threads"


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def execute(
    runs: Sequence[Planned], pool: Pool, keep: Callable[[Key, Outcome, bool], None]
) -> None:
    """Carry out every run, and call `keep(key, outcome, is_final)` as each ends."""
    # One problem's runs go together, so that a worker is done with it before it gets the next.
    by_problem: dict[str, list[Planned]] = {}
    for run in runs:
        by_problem.setdefault(run.parcel.digest, []).append(run)
    waiting = deque(run for group in by_problem.values() for run in group)
    unfinished = Counter(run.parcel.digest for run in runs)
    losses: Counter[Key] = Counter()
    busy: dict[Slot, Planned] = {}
    try:
        while waiting or busy:
            for slot in pool.slots():
                if waiting and slot not in busy:
                    run = waiting.popleft()
                    pool.submit(slot, run.parcel, run.attempt)
                    busy[slot] = run
            for slot, reply in pool.replies(busy, _WAIT_SECONDS).items():
                run, lost = busy[slot], reply.ending == "lost"
                losses[run.key] += lost
                if lost and losses[run.key] < _MOST_LOSSES:
                    waiting.appendleft(busy.pop(slot))
                    continue
                # A loss says nothing about the run, so the next start tries it again.
                keep(run.key, _outcome(reply), not lost)
                del busy[slot]
                unfinished[run.parcel.digest] -= 1
                if not unfinished[run.parcel.digest]:
                    pool.forget(run.parcel)
    except KeyboardInterrupt:
        for slot, reply in pool.replies(busy, 0).items():
            if reply.ending == "done":
                keep(busy[slot].key, reply.content, True)
        raise


def _outcome(reply: Reply) -> Outcome:
    if reply.ending == "done":
        return Outcome(*reply.content)
    status = "killed" if reply.ending == "killed" else "failed"
    return Outcome(status, reply.seconds, error=reply.content)


@contextmanager
def progress_bar(done: int, total: int, *, wanted: bool) -> Iterator[Callable[[Outcome], None]]:
    """A function to call with each outcome. The bar is drawn only on a terminal."""
    if not (wanted and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda _outcome: None
        return
    from rich import console, progress

    failed = 0
    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "runs in",
        progress.TimeElapsedColumn(),
        "with",
        progress.TimeRemainingColumn(),
        "left",
        "{task.description}",
        console=console.Console(stderr=True),
        refresh_per_second=2,
        speed_estimate_period=3600,
        transient=True,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)

        def count(outcome: Outcome) -> None:
            nonlocal failed
            failed += outcome.status in FAILURES
            bar.update(task, advance=1, description=f"({failed} failed)" if failed else "")

        yield count
