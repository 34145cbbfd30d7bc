"""Which of a cluster's workers can be given a job."""

import asyncio
import pkgutil
import warnings
from collections import Counter
from concurrent.futures import Future, wait

from shopwright._native import __version__
from shopwright.experiments._link import Link
from shopwright.formats import InputWarning

_MOST_FAULTS = 3


class Hosts:
    """Tests each worker as it joins, sets the unfit ones aside, and says once what it does."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._tests: dict[str, Future[str | None]] = {}
        self._faults: Counter[str] = Counter()
        self._set_aside: dict[str, str] = {}
        self._once_fit: set[str] = set()
        self._said: set[str] = set()
        self._test_newcomers()
        # A search is repeatable only if it begins with all its workers.
        wait(self._tests.values(), link.patience / 4)

    def ready(self) -> set[str]:
        """The workers that would begin a job now. Raises `ConnectionError` if none is in sight."""
        link, census = self._link, self._link.census
        if link.is_gone:
            raise ConnectionError(f"the scheduler at {link.address} is gone")
        self._test_newcomers()
        tested = {host: test.result() for host, test in self._tests.items() if test.done()}
        self._set_aside |= {host: flaw for host, flaw in tested.items() if flaw}
        fit = tested.keys() - self._set_aside.keys()
        self._once_fit = (self._once_fit | fit) - self._set_aside.keys()
        is_tested = len(tested) == len(self._tests)
        # A fit worker that has left may be restarting.
        if is_tested and self._set_aside and not self._once_fit:
            host, flaw = min(self._set_aside.items())
            raise ConnectionError(f"no worker of {link.address} is fit for use; {host}: {flaw}")
        news = [f"the Dask worker {h} is set aside: {flaw}" for h, flaw in self._set_aside.items()]
        news += [
            f"Dask has paused the worker {host}, as it does when memory is short; "
            "it gets no work until it resumes"
            for host in sorted(fit & census.paused)
        ]
        if link.is_silent:
            news.append(f"the scheduler at {link.address} does not answer; waiting for it")
        elif is_tested and not fit - census.paused:
            news.append(f"{link.address} has no worker{' to use' * bool(tested)}; waiting for one")
        for message in news:
            if message not in self._said:
                self._said.add(message)
                warnings.warn(message, InputWarning, stacklevel=2)
        return set() if link.is_silent else fit - census.paused

    def note(self, host: str, fault: str | None) -> None:
        """Count a job that a running worker lost, or with None one that it saw through."""
        self._faults[host] = self._faults[host] + 1 if fault else 0
        if self._faults[host] >= _MOST_FAULTS:
            flaw = f"{_MOST_FAULTS} jobs in a row were lost there, the last to {fault}"
            self._set_aside.setdefault(host, flaw)

    def _test_newcomers(self) -> None:
        present = self._link.census.threads
        # Another worker may come to have the address of one that has left.
        for host in self._tests.keys() - present.keys():
            del self._tests[host], self._faults[host]
            self._set_aside.pop(host, None)
        for host in present.keys() - self._tests.keys():
            self._tests[host] = self._link.start(self._flaw_of(host))

    async def _flaw_of(self, host: str) -> str | None:
        name = "shopwright.experiments._cluster:__version__"
        try:
            # A function of the standard library, which a worker has whatever else it lacks.
            answers = await self._link.client.run(pkgutil.resolve_name, name, workers=[host])
        except ImportError as error:
            return f"it cannot import Shopwright ({error})"
        except (Exception, asyncio.CancelledError):
            return None  # it may be leaving; if it stays and is broken, its jobs will show that
        version = answers.get(host, __version__)
        if version != __version__:
            return f"it has Shopwright {version}, and the client has {__version__}"
        return None
