"""The rules that a plant adds to its shop: breaks, precedences, moulds and latest ends."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from shopwright.checking._timeline import Timeline
from shopwright.problems._decimals import Ints


def processing_obeys_breaks(t: Timeline) -> None:
    _obey_breaks(t, t.start, t.end, t.length > 0, t.operation)


def setups_obey_breaks(t: Timeline) -> None:
    _obey_breaks(t, t.setup_start, t.setup_end, t.setup > 0, t.setup_of)


def _obey_breaks(
    t: Timeline, begin: Ints, end: Ints, takes_time: NDArray[np.bool_], name: Callable[[int], str]
) -> None:
    calendars = t.problem.scaled.calendars
    if calendars is None:
        return

    def forbid(broken: NDArray[np.bool_], after: Ints, verb: str, remark: str = "") -> None:
        def detail(row: int) -> str:
            hit = t.working.clock(t.machine[row]).next_break(int(after[row]))
            return f"{name(row)} {verb} the break from {t.span(*hit)}{remark}"

        t.forbid("breaks", broken & takes_time & (end > begin), detail)

    forbid(t.working.open_between(t.machine, begin, begin + 1) == 0, begin, "begins in")
    pausable = np.array([calendar.pausable for calendar in calendars])[t.machine]
    paused = t.working.open_between(t.machine, begin, end) < end - begin
    forbid(paused & ~pausable, begin, "runs into", ", and the machine is not pausable")


def precedences(t: Timeline) -> None:
    pairs = t.problem.scaled.precedences
    if pairs is None:
        return
    before, after, lag = pairs[:, 0], pairs[:, 1], t.rescale(pairs[:, 2])
    enters, first = t.entry, np.full(t.problem.n_jobs, np.iinfo(np.int64).max)
    np.minimum.at(first, t.job, enters)
    done = t.completion[before]

    def too_early(i: int) -> str:
        row = int(np.argmax((t.job == after[i]) & (enters == first[after[i]])))
        work = t.work_at(row, enters[row])
        margin = f"less than {t.time(lag[i])} after" if lag[i] else "before"
        return f"{work} starts {margin} {t.job_label(before[i])} completes at {t.time(done[i])}"

    t.forbid("precedences", first[after] < done + lag, too_early)


def copies(t: Timeline) -> None:
    scaled = t.problem.scaled
    if scaled.copies is None:
        return
    assert scaled.family is not None
    limit, family = scaled.copies, scaled.family[t.job]
    mounted = scaled.initial_family or [None] * t.problem.n_machines
    at_first = np.array([-1 if held is None else held for held in mounted])
    stays = family == np.where(t.follows, np.roll(family, 1), at_first[t.machine])
    taken = np.where(stays, t.machine_free, t.begin)
    rows = np.flatnonzero(taken < t.end)
    tool, moment = np.tile(family[rows], 2), np.concatenate((t.end[rows], taken[rows]))
    # The sort is stable, so a copy is given back before it is taken at the same moment.
    events = np.lexsort((moment, tool))
    in_use = np.cumsum(np.where(events < len(rows), -1, 1))
    tool, moment = tool[events], moment[events]

    def crowded(i: int) -> str:
        holders = np.flatnonzero((family == tool[i]) & (taken <= moment[i]) & (moment[i] < t.end))
        spans = (f"{t.place(row)} from {t.span(taken[row], t.end[row])}" for row in holders[:4])
        return (
            f"{len(holders)} machines hold the tool of {t.family_label(tool[i])} at time "
            f"{t.time(moment[i])}, but copies is {limit[tool[i]]}: {'; '.join(spans)}"
            + ("; ..." if len(holders) > 4 else "")
        )

    t.forbid("copies", in_use > limit[tool], crowded)


def meets_latest_ends(t: Timeline) -> None:
    if t.problem.scaled.latest_end is None:
        return
    overruns = t.overruns

    def too_late(job: int) -> str:
        last = np.flatnonzero((t.job == job) & (t.end == t.completion[job]))
        others = np.count_nonzero(overruns) - 1
        return (
            f"{t.place(last[0]) if len(last) else t.job_label(job)} ends at "
            f"{t.time(t.completion[job])}, which is {t.time(overruns[job])} after its latest end "
            f"of {t.time(t.completion[job] - overruns[job])}"
            + (f"; {others + 1:,} jobs miss theirs in all" if others else "")
        )

    t.forbid("latest_end", overruns > 0, too_late)
