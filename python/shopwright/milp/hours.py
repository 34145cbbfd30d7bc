"""A machine's working hours in exact ticks, and how far its breaks can stretch a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from shopwright.errors import InputError
from shopwright.milp.linear import Ints
from shopwright.problems import Problem
from shopwright.problems._timetable import Timetable
from shopwright.problems.calendars import NO_BREAKS, Calendar, merged

_MOST_BREAKS = 100_000


class Hours(Timetable):
    """A timetable that lists its breaks and windows, as far as a model can hold them."""

    @classmethod
    def of(cls, problem: Problem) -> tuple[Hours, ...]:
        """One for each machine."""
        calendars = problem.scaled.calendars or [Calendar(NO_BREAKS)] * problem.n_machines
        return tuple(map(cls, calendars))

    def require_few_breaks(self, span: int) -> None:
        """Refuse a time span in which the cycle repeats too often for a model."""
        if self._repeats_in(span) > _MOST_BREAKS:
            raise InputError(
                f"shifts: the plan could span more than {_MOST_BREAKS:,} breaks, which is too "
                "many for a mixed-integer model; use method='auto'"
            )

    def breaks(self, since: int, until: int) -> Ints:
        """The (k, 2) breaks that reach into a time span."""
        spans = takewhile(lambda span: span[0] < until, self._breaks_after(since))
        return np.array(list(spans), dtype=np.int64).reshape(-1, 2)

    def windows(self, since: int, until: int) -> Ints:
        """The (k, 2) parts of a time span that lie between breaks."""
        return _between(self.breaks(since, until), since, until)


class Path(NamedTuple):
    """The most that can lie on a critical path."""

    operations: int
    work: int
    """All its setups, processing and lags together."""
    lag: int
    """The longest lag."""
    lengths: Sequence[tuple[int, int]]
    """The longest setup and the longest processing on each machine."""


def latest_end(hours: Sequence[Hours], since: int, path: Path) -> int:
    """A time by which any critical path from `since` has ended: the lower of two bounds."""
    end = since
    for _ in range(path.operations):
        # No operation ends later than the longest one would, on the machine that is worst for it.
        end = max(
            own.fit(own.fit(end + path.lag, setup)[1] + path.lag, processing)[1]
            for own, (setup, processing) in zip(hours, path.lengths, strict=True)
        )
        for own in hours:
            own.require_few_breaks(end - since)
    # A path waits only in a break or, if it cannot pause, less than one length before a break.
    leads = [0 if own.pausable else max(two) for own, two in zip(hours, path.lengths, strict=True)]
    lost = [
        own.breaks(since, end + lead) - [lead, 0] for own, lead in zip(hours, leads, strict=True)
    ]
    left = path.work
    for low, high in _between(merged(np.concatenate(lost)), since, end).tolist():
        if left <= high - low:
            return int(low + left)
        left -= high - low
    return end


def unbroken_end(hours: Sequence[Hours], since: int, work: int, at_most: int) -> int:
    """The end of the first stretch of length `work` without any break, or else `at_most`."""
    while since + work < at_most:
        ends = [own.breaks(since, since + work)[:, 1].max(initial=since) for own in hours]
        if max(ends) == since:
            return since + work
        since = int(max(ends))
    return at_most


def _between(breaks: Ints, since: int, until: int) -> Ints:
    edges = np.concatenate([[since], breaks.ravel(), [until]]).clip(since, until).reshape(-1, 2)
    return np.asarray(edges[edges[:, 0] < edges[:, 1]])
