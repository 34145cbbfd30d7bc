"""Where the boxes of a Gantt chart go. Lane k is centred on y = k, and y grows downwards."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright.formats.options import warn
from shopwright.formats.schedules._input import running_order
from shopwright.formats.schedules.columns import departures, overruns, tardiness
from shopwright.formats.schedules.figures import machine_labels
from shopwright.problems import Problem
from shopwright.schedule import Ints, Schedule, Ticks

Boxes = NDArray[np.float64]
"""One row for each box: left, right, top, bottom."""

_JOB_HEIGHT = 0.7
_SETUP_HEIGHT = 0.44
_WAIT_HEIGHT = 0.2
_LATE_HEIGHT = 0.1
_FILL_LABEL_HEIGHT = 0.2
_LATEST_END_ABOVE = 0.43
_MOST_BREAKS = 50_000
MARGIN = 1.01
"""How far a chart reaches, as a multiple of its schedule's length."""
PALETTE = (
    *("#8ec1ea", "#9ad6a5", "#c9b2e8", "#f3df8b", "#7fd3cf", "#f2bcd7"),
    *("#c8dd8a", "#a3abf0", "#e3c3a3", "#c5e8f7", "#6fbf9f", "#e0a3e0"),
)
"""Light enough for dark labels. Grey, amber and red are kept for setups, waiting and lateness."""


class Labelled(NamedTuple):
    boxes: Boxes
    labels: list[str]


class Bars:
    """A schedule's boxes, with times in the user's unit. `ticks` and `job` align with `work`."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self._problem, self._scale = problem, schedule.time_scale
        order = running_order(problem, schedule.ticks)
        ticks = Ticks._make(None if c is None else c[order] for c in schedule.ticks)
        self.ticks, self.job = ticks, ticks.job
        self.lanes = machine_labels(problem)
        self.busiest = int(np.bincount(ticks.machine, minlength=1).max())
        """The most boxes that stand side by side in one lane."""

        self.work = self._boxes(ticks.start, ticks.end, ticks.machine, _JOB_HEIGHT)
        set_up = ticks.setup_end > ticks.setup_start
        setups = self._boxes(ticks.setup_start, ticks.setup_end, ticks.machine, _SETUP_HEIGHT)
        self.waits = self.batches = np.empty((0, 4))
        self.lifts = self.fills = Labelled(np.empty((0, 4)), [])
        if problem.cranes is not None:
            self._add_cranes(ticks, set_up, problem.cranes)
        if problem.traits.batches and len(self.job):
            set_up &= self._stack_batches(ticks)
        self.setups = setups[set_up]

        leaves = departures(problem, ticks)
        self.leaves = ticks.end if leaves is None else leaves
        """For each box of `work`, when its job leaves the machine."""
        blocked = self._boxes(ticks.end, self.leaves, ticks.machine, _SETUP_HEIGHT)
        self.blocked = blocked[self.leaves > ticks.end]

        self.breaks = self.pauses = np.empty((0, 4))
        self.label_room = self.work.copy()
        """For each box of `work`, its longest stretch without a pause."""
        if problem.scaled.calendars is not None:
            self._add_breaks(ticks.machine, set_up)

        completion = np.zeros(problem.n_jobs, dtype=np.int64)
        np.maximum.at(completion, ticks.job, ticks.end)
        is_last = ticks.end == completion[ticks.job]
        late = tardiness(problem, schedule)
        self.late_jobs = 0 if late is None else int(np.count_nonzero(late))
        self.late = (
            np.empty((0, 4)) if late is None else self._late_marks(is_last & (late > 0)[self.job])
        )
        self.met = self.missed = np.empty((0, 3))
        """For each latest end: the job's completion, its latest end, and the height of the mark."""
        self.missing_jobs = 0
        if (past := overruns(problem, schedule)) is not None:
            self.missing_jobs = int(np.count_nonzero(past))
            self._add_latest_ends(ticks, is_last, past > 0)

    def marks(self) -> dict[str, Boxes]:
        """The boxes besides the jobs', of each kind that the schedule has."""
        boxes = {
            "Setup": np.concatenate([self.setups, self.lifts.boxes]),
            "Waiting for a crane": self.waits,
            "Blocked": self.blocked,
            "Batch capacity and fill": self.batches,
            "Late job": self.late,
            "Break": self.breaks,
            "Paused": self.pauses,
        }
        return {name: found for name, found in boxes.items() if len(found)}

    def latest_ends(self) -> dict[str, NDArray[np.float64]]:
        """The marks of each kind, without those of latest ends that lie beyond the chart."""
        met = self.met[self.met[:, 1] <= self.work[:, 1].max(initial=0) * MARGIN]
        marks = {"Latest end": met, "Latest end missed": self.missed}
        return {name: found for name, found in marks.items() if len(found)}

    def shades(self) -> Ints:
        """For each box of `work`, its colour's place in `PALETTE`."""
        family = _families(self._problem)
        if family is not None:
            return family[self.job] % len(PALETTE)
        # By order of appearance, so that neighbours differ.
        _, first, job = np.unique(self.job, return_index=True, return_inverse=True)
        return np.argsort(np.argsort(first))[job] % len(PALETTE)

    def _boxes(self, left: Ints, right: Ints, lane: ArrayLike, height: float) -> Boxes:
        top = np.asarray(lane) - height / 2
        return np.column_stack([left / self._scale, right / self._scale, top, top + height])

    def _add_cranes(self, ticks: Ticks, set_up: NDArray[np.bool_], cranes: int) -> None:
        first = np.diff(ticks.machine, prepend=-1) != 0
        free = np.where(first, 0, np.roll(ticks.end, 1))
        start, end = ticks.setup_start[set_up], ticks.setup_end[set_up]
        if ticks.step is not None and not self._problem.anticipatory:
            free = np.maximum(free, self._arrivals(ticks, ticks.step))
        waits = self._boxes(free, ticks.setup_start, ticks.machine, _WAIT_HEIGHT)
        # A machine also stands still for breaks and moulds, so only count while no crane is free.
        busy = _times_with(cranes, start, end) / self._scale
        self.waits = _within(waits[set_up & (ticks.setup_start > free)], busy)[0]

        stated = None if ticks.crane is None else ticks.crane[set_up]
        crane = _assign_cranes(start, end) if stated is None or (stated < 0).any() else stated
        # More cranes than machines could never all be busy, so only those in use get a lane.
        shown = np.union1d(crane, np.arange(min(cranes, len(self.lanes))))
        lane = len(self.lanes) + np.searchsorted(shown, crane)
        served = [self.lanes[machine] for machine in ticks.machine[set_up]]
        self.lifts = Labelled(self._boxes(start, end, lane, _JOB_HEIGHT), served)
        self.lanes += ["Crane"] if len(shown) == 1 else [f"Crane {number}" for number in shown]

    def _arrivals(self, ticks: Ticks, step: Ints) -> Ints:
        """When each row's job has ended its step before, or is released."""
        scaled, order = self._problem.scaled, np.lexsort((step, ticks.job))
        arrival = scaled.release[ticks.job] * (self._scale // scaled.time_scale)
        follows = np.diff(ticks.job[order]) == 0
        arrival[order[1:][follows]] = ticks.end[order[:-1][follows]]
        return arrival

    def _stack_batches(self, ticks: Ticks) -> NDArray[np.bool_]:
        """Pile each batch's jobs by size, in a frame whose height stands for the capacity.

        Returns which rows open a batch.
        """
        size, capacity = self._problem.scaled.size, self._problem.scaled.capacity
        assert size is not None
        assert capacity is not None
        keys = [ticks.machine, ticks.start, *([] if ticks.batch is None else [ticks.batch])]
        opens: NDArray[np.bool_] = np.any(
            [np.diff(key, prepend=key[0] - 1) != 0 for key in keys], axis=0
        )
        firsts = np.flatnonzero(opens)
        self.batches = self.work[firsts]
        self.busiest = int(np.bincount(ticks.machine[firsts]).max())

        share = size[ticks.job] / np.maximum(capacity[ticks.machine], 1)
        below = np.cumsum(share) - share
        below -= below[firsts][np.cumsum(opens) - 1]
        self.work[:, 3] -= below * _JOB_HEIGHT
        self.work[:, 2] = self.work[:, 3] - share * _JOB_HEIGHT

        above = self.batches[:, [0, 1, 2, 2]] - [0, 0, _FILL_LABEL_HEIGHT, 0]
        self.fills = Labelled(above, [f"{fill:.0%}" for fill in np.add.reduceat(share, firsts)])
        return opens

    def _add_breaks(self, machine: Ints, set_up: NDArray[np.bool_]) -> None:
        """Shade each machine's breaks, and the parts of its work that are paused in them."""
        scaled = self._problem.scaled
        assert scaled.calendars is not None
        until = math.ceil(self.work[:, 1].max(initial=0) * MARGIN * scaled.time_scale)
        repeats = (len(c.breaks) * (until // c.period) for c in scaled.calendars if c.period)
        if sum(repeats) > _MOST_BREAKS:
            warn(f"the chart leaves out the breaks, as there are more than {_MOST_BREAKS:,}")
            return
        shaded, paused = [], []
        for lane, calendar in enumerate(scaled.calendars):
            spans = calendar.breaks_until(until) / scaled.time_scale
            shaded.append(np.column_stack([spans, np.tile([-0.5, 0.5], (len(spans), 1)) + lane]))
            rows = np.flatnonzero(machine == lane)
            paused.append(_within(self.setups[machine[set_up] == lane], spans)[0])
            paused.append(_within(self.work[rows], spans)[0])
            shifts = np.concatenate([[-np.inf], spans.ravel(), [np.inf]]).reshape(-1, 2)
            pieces, of = _within(self.work[rows], shifts)
            by_length = np.lexsort((pieces[:, 0] - pieces[:, 1], of))
            cut, longest = np.unique(of[by_length], return_index=True)
            self.label_room[rows[cut]] = pieces[by_length[longest]]
        self.breaks, self.pauses = np.concatenate(shaded), np.concatenate(paused)

    def _add_latest_ends(
        self, ticks: Ticks, is_last: NDArray[np.bool_], misses: NDArray[np.bool_]
    ) -> None:
        scaled = self._problem.scaled
        assert scaled.latest_end is not None
        assert scaled.has_latest_end is not None
        rows = np.flatnonzero(is_last & scaled.has_latest_end[ticks.job])
        jobs, once = np.unique(ticks.job[rows], return_index=True)
        rows = rows[once]
        latest = scaled.latest_end[jobs] / scaled.time_scale
        marks = np.column_stack(
            [self.work[rows, 1], latest, ticks.machine[rows] - _LATEST_END_ABOVE]
        )
        self.met, self.missed = marks[~misses[jobs]], marks[misses[jobs]]

    def _late_marks(self, ends_late: NDArray[np.bool_]) -> Boxes:
        """A band along the bottom of each late job's last operation."""
        marks: Boxes = self.work[ends_late]
        marks[:, 2] = marks[:, 3] - np.minimum(_LATE_HEIGHT, (marks[:, 3] - marks[:, 2]) * 0.16)
        return marks


def coloured_families(problem: Problem) -> tuple[str, ...]:
    """The families' names, if each has the colour of its place in `PALETTE` to itself."""
    names = problem.family_names or ()
    return names if _families(problem) is not None and len(names) <= len(PALETTE) else ()


def _families(problem: Problem) -> Ints | None:
    """What to colour by instead of the job. Along a line or a route the eye must follow a job."""
    return None if problem.traits.one_job_order or problem.traits.routed else problem.family


def _within(boxes: Boxes, spans: NDArray[np.float64]) -> tuple[Boxes, Ints]:
    """The parts of `boxes` that lie in sorted, disjoint `spans`, and the box that each is from."""
    first = np.searchsorted(spans[:, 1], boxes[:, 0], side="right")
    counts = np.maximum(np.searchsorted(spans[:, 0], boxes[:, 1]) - first, 0)
    box = np.repeat(np.arange(len(boxes)), counts)
    span = spans[np.arange(len(box)) + (first - np.cumsum(counts) + counts)[box]]
    parts = boxes[box]
    parts[:, :2] = np.clip(parts[:, :2], span[:, :1], span[:, 1:])
    wide = parts[:, 0] < parts[:, 1]
    return parts[wide], box[wide]


def _times_with(count: int, start: Ints, end: Ints) -> Ints:
    """The spans in which at least `count` setups run."""
    moments = np.union1d(start, end)
    begun, ended = (np.searchsorted(np.sort(t), moments, side="right") for t in (start, end))
    return moments[np.diff(begun - ended >= count, prepend=False)].reshape(-1, 2)


def _assign_cranes(start: Ints, end: Ints) -> Ints:
    """Cranes for setups that name none, using as few as their times allow."""
    crane = np.zeros(len(start), dtype=np.int64)
    busy: list[tuple[int, int]] = []
    for row in np.argsort(start, kind="stable"):
        crane[row] = heapq.heappop(busy)[1] if busy and busy[0][0] <= start[row] else len(busy)
        heapq.heappush(busy, (end[row], crane[row]))
    return crane
