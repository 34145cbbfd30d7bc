"""A schedule: who runs where, and when."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shopwright.errors import InputError
from shopwright.problems import Problem
from shopwright.problems._tables import frozen
from shopwright.problems.limits import MAX_PLACES
from shopwright.units import to_user_array

Ints = NDArray[np.int64]
TIMES = ("setup_start", "setup_end", "start", "end")
"""The fields of an operation that are times."""


class Operation(NamedTuple):
    """One job on one machine, in the user's unit. What does not apply is None."""

    job: int
    machine: int
    start: float
    end: float
    setup_start: float | None = None
    setup_end: float | None = None
    crane: int | None = None
    batch: int | None = None

    @property
    def step(self) -> int | None:
        """Its place in the job's route, in a job shop."""
        return None


_WithStep = namedtuple("_WithStep", [*Operation._fields, "step"])  # type: ignore[misc]


class RoutedOperation(_WithStep, Operation):  # type: ignore[misc]
    """A job shop's operation, with `step` as a ninth entry. Programs unpack the others as eight."""

    __slots__ = ()


class Ticks(NamedTuple):
    """A schedule's read-only int64 columns.

    A row has a setup when `setup_end > setup_start`; only then do those two and `crane` mean
    something. A negative crane is one that the schedule's author left open.
    """

    job: Ints
    machine: Ints
    setup_start: Ints
    setup_end: Ints
    start: Ints
    end: Ints
    crane: Ints | None
    batch: Ints | None
    step: Ints | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Immutable columns with a row for each operation; a machine's rows are in running order.

    Iterating gives the `operations`. Times in `ticks` are the user's times `time_scale`.
    """

    time_scale: int
    ticks: Ticks
    job_names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None

    @classmethod
    def from_ticks(
        cls,
        time_scale: int,
        *,
        job: ArrayLike,
        machine: ArrayLike,
        setup_start: ArrayLike,
        setup_end: ArrayLike,
        start: ArrayLike,
        end: ArrayLike,
        crane: ArrayLike | None = None,
        batch: ArrayLike | None = None,
        step: ArrayLike | None = None,
    ) -> Schedule:
        """Build a schedule from copies of integer columns of one length."""
        if time_scale not in [10**places for places in range(MAX_PLACES + 1)]:
            raise InputError(f"time_scale is {time_scale!r}, but must be 1, 10, ... or 1000000")
        given = (job, machine, setup_start, setup_end, start, end, crane, batch, step)
        columns: list[Any] = [
            None if values is None else _column(name, values, np.size(job))
            for name, values in zip(Ticks._fields, given, strict=True)
        ]
        return cls(int(time_scale), Ticks(*columns))

    def named(self, problem: Problem) -> Schedule:
        """With the problem's names, by which a later plan finds its jobs and machines again."""
        return Schedule(self.time_scale, self.ticks, problem.job_names, problem.machine_names)

    @cached_property
    def operations(self) -> tuple[Operation, ...]:
        ticks = self.ticks
        has_setup = ticks.setup_end > ticks.setup_start
        nothing = [None] * len(self)
        crane = ticks.crane
        columns = (
            ticks.job.tolist(),
            ticks.machine.tolist(),
            self._times(ticks.start).tolist(),
            self._times(ticks.end).tolist(),
            _only(has_setup, self._times(ticks.setup_start)),
            _only(has_setup, self._times(ticks.setup_end)),
            nothing if crane is None else _only(has_setup & (crane >= 0), crane),
            nothing if ticks.batch is None else ticks.batch.tolist(),
        )
        if ticks.step is not None:
            return tuple(map(RoutedOperation, *columns, ticks.step.tolist()))
        return tuple(map(Operation._make, zip(*columns, strict=True)))

    def to_list(self) -> list[dict[str, Any]]:
        """The operations in their JSON layout."""
        ticks = self.ticks
        times = map(self._times, (ticks.setup_start, ticks.setup_end, ticks.start, ticks.end))
        has_setup = ticks.setup_end > ticks.setup_start
        columns = (column.tolist() for column in (ticks.job, ticks.machine, *times, has_setup))
        rows = [
            {
                "job": job,
                "machine": machine,
                "setup_start": begin,
                "setup_end": ready,
                "start": start,
                "end": end,
            }
            if setup
            else {"job": job, "machine": machine, "start": start, "end": end}
            for job, machine, begin, ready, start, end, setup in zip(*columns, strict=True)
        ]
        if ticks.crane is not None:
            lifted = np.flatnonzero(has_setup & (ticks.crane >= 0))
            for index, crane in zip(lifted.tolist(), ticks.crane[lifted].tolist(), strict=True):
                rows[index]["crane"] = crane
        for name, column in (("batch", ticks.batch), ("step", ticks.step)):
            if column is not None:
                for row, number in zip(rows, column.tolist(), strict=True):
                    row[name] = number
        return rows

    def _times(self, ticks: Ints) -> NDArray[Any]:
        return to_user_array(ticks, self.time_scale)

    def __len__(self) -> int:
        return len(self.ticks.job)

    def __iter__(self) -> Iterator[Operation]:
        return iter(self.operations)

    def _by_machine(self) -> tuple[Operation, ...]:
        return tuple(sorted(self.operations, key=lambda operation: operation.machine))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return self._by_machine() == other._by_machine()

    def __hash__(self) -> int:
        return hash(self._by_machine())

    def __reduce__(self) -> tuple[Any, ...]:
        names = {"job_names": self.job_names, "machine_names": self.machine_names}
        return _restore, (self.time_scale, self.ticks._asdict()), names

    def __repr__(self) -> str:
        end = self._times(self.ticks.end).max(initial=0)
        return f"Schedule({len(self)} operations, ending at {end})"


class _Reader(Protocol):
    def __call__(self, problem: Problem, schedule: object) -> Schedule: ...


as_schedule: _Reader
"""Another name for `formats.schedules.reading.as_schedule`; see `_aliases`."""


def _column(name: str, values: ArrayLike, length: int) -> Ints:
    array = np.asarray(values)
    if array.shape != (length,) or (length and array.dtype.kind not in "iu"):
        raise InputError(
            f"the column {name} must hold {length} integers, "
            f"but has shape {array.shape} and type {array.dtype}"
        )
    return frozen(array.astype(np.int64))


def _only(keep: NDArray[np.bool_], values: NDArray[Any]) -> list[Any]:
    return [v if k else None for k, v in zip(keep.tolist(), values.tolist(), strict=True)]


def _restore(time_scale: int, columns: dict[str, Any]) -> Schedule:
    return Schedule.from_ticks(time_scale, **columns)
