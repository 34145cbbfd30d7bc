"""A problem in exact integers, as the algorithms see it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.problems.calendars import Calendar
from shopwright.problems.routes import Routes

Ints = NDArray[np.int64]
Index = int | np.integer[Any] | NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Scaled:
    """Read-only, C-ordered int64 ticks: the user's numbers times a power of ten.

    With n jobs, m machines and f families (f = n without `family`): `processing` and `eligible`
    are (n, m), `setup` is (1 or m, f, f), and `initial_setup` is (f, 1 or m). No left-shifted
    schedule ends after `horizon`, and with `allow_idle` no schedule gains by ending later.

    A plant rule that is not in use is None. `calendars` has one entry for each machine.
    `precedences` is (k, 3): before, after and lag. `latest_end` is 0 where `has_latest_end` is
    false, and `due` where `has_due` is; `has_due` is None unless some job lacks a due date.
    `copies` is (f,), with m for no limit. `initial_setup` already holds the changeovers from each
    machine's `initial_family`, and `eligible` leaves out machines whose shifts a job never fits.
    `earliness_weight` is None where it equals `weight`, and a line of one machine has "unlimited"
    `buffers`.

    A job shop has `routes`, less the options that fit no shift. Its `processing` is only the sum
    of each job's options on each machine.
    """

    processing: Ints
    release: Ints
    due: Ints | None
    weight: Ints
    family: Ints | None = None
    setup: Ints | None = None
    initial_setup: Ints | None = None
    eligible: NDArray[np.bool_] | None = None
    size: Ints | None = None
    capacity: Ints | None = None
    cranes: int | None = None
    anticipatory: bool = False
    time_scale: int = 1
    weight_scale: int = 1
    size_scale: int = 1
    horizon: int = 0
    calendars: tuple[Calendar, ...] | None = None
    precedences: Ints | None = None
    latest_end: Ints | None = None
    has_latest_end: NDArray[np.bool_] | None = None
    has_due: NDArray[np.bool_] | None = None
    copies: Ints | None = None
    initial_family: tuple[int | None, ...] | None = None
    routes: Routes | None = None
    allow_idle: bool = False
    earliness_weight: Ints | None = None
    buffers: str = "unlimited"

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The names of the plant rules that have any effect."""
        batches = self.capacity is not None and self.family is not None
        setups = (self.setup, self.initial_setup)
        used = {
            "breaks": self.calendars is not None,
            "precedences": self.precedences is not None,
            "latest_end": self.latest_end is not None,
            "due": self.has_due is not None,
            "copies": self.copies is not None,
            "family": batches and len(np.unique(np.asarray(self.family))) > 1,
            "setup": batches and any(table is not None and table.any() for table in setups),
            "allow_idle": self.allow_idle and self.due is not None,
            "earliness_weight": self.earliness_weight is not None and self.due is not None,
            "buffers": self.buffers != "unlimited",
        }
        return tuple(name for name, in_use in used.items() if in_use)

    @property
    def early_weight(self) -> Ints:
        """Each job's weight in the total earliness."""
        return self.weight if self.earliness_weight is None else self.earliness_weight

    def setup_time(self, machine: Index, previous: Index, job: Index) -> Ints:
        """The setup between two jobs on a machine. The arguments broadcast."""
        machine, previous, job = np.broadcast_arrays(machine, previous, job)
        if self.setup is None:
            return np.zeros(job.shape, dtype=np.int64)
        table = machine if len(self.setup) > 1 else 0
        return np.asarray(self.setup[table, self._family(previous), self._family(job)])

    def first_setup(self, machine: Index, job: Index) -> Ints:
        """The setup before a machine's first job. The arguments broadcast."""
        machine, job = np.broadcast_arrays(machine, job)
        if self.initial_setup is None:
            return np.zeros(job.shape, dtype=np.int64)
        column = machine if self.initial_setup.shape[1] > 1 else 0
        return np.asarray(self.initial_setup[self._family(job), column])

    def allowed(self) -> NDArray[np.bool_]:
        """An (n, m) table of the machines that are eligible and large enough for each job."""
        allowed = np.ones(self.processing.shape, dtype=np.bool_)
        if self.eligible is not None:
            allowed &= self.eligible
        if self.size is not None and self.capacity is not None:
            allowed &= self.size[:, None] <= self.capacity
        return allowed

    def _family(self, job: NDArray[Any]) -> NDArray[Any]:
        return job if self.family is None else self.family[job]

    def __repr__(self) -> str:
        n, m = self.processing.shape
        return f"Scaled({n} x {m}, time_scale={self.time_scale}, horizon={self.horizon})"
