"""The setup times that tables give, gathered into the fields of a problem."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

from shopwright.formats.limits import MAX_CELLS
from shopwright.formats.options import warn
from shopwright.formats.sheets import Table
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.sheets.table import Names

_Times = list[Number | None]

ANY = -1
"""In place of a label: every one that has no time of its own."""


class SetupTimes:
    """Between `labels`, which are jobs or families. Machine None stands for all machines."""

    def __init__(self, labels: Names, machines: Names) -> None:
        self._labels, self._machines = labels, machines
        self._between: dict[int | None, list[_Times]] = {}
        self._initial: dict[int | None, _Times] = {}
        self._general: dict[int | None, dict[tuple[int | None, int], Number]] = {}

    def put(
        self,
        table: Table,
        machine: int | None,
        previous: int | None,
        label: int,
        time: Number | None,
    ) -> bool:
        """Note a setup, with `previous` None for the start. False if it already has a time."""
        times = self.after(table, machine, 0 if previous == ANY else previous)
        if ANY in (previous, label):
            general = self._general.setdefault(machine, {})
            is_new = (previous, label) not in general
            general[previous, label] = time or 0
            return is_new
        is_new, times[label] = times[label] is None, time
        return is_new

    def after(self, table: Table, machine: int | None, previous: int | None) -> _Times:
        """The row that holds the setups after `previous`."""
        count = len(self._labels)
        if previous is None:
            if machine not in self._initial:
                self._initial[machine] = [None] * count
            return self._initial[machine]
        if machine not in self._between:
            if count**2 * (1 if machine is None else len(self._machines)) > MAX_CELLS:
                raise table.error(
                    None,
                    None,
                    f"setups between {count:,} names need more than the limit of {MAX_CELLS:,} "
                    "cells; give the jobs a column 'family', and setups between families",
                )
            self._between[machine] = [[None] * count for _ in range(count)]
        return self._between[machine][previous]

    def fields(self, place: str, of_job: Sequence[int]) -> dict[str, Any]:
        """`setup` and `initial_setup`, as far as anything was read."""
        fields: dict[str, Any] = {}
        self._spread_general(place, of_job)
        if self._between:
            tables = [self._matrix(machine) for machine in self._owners(self._between)]
            self._warn_of_gaps(place, tables)
            filled = [[[time or 0 for time in row] for row in table] for table in tables]
            fields["setup"] = filled[0] if list(self._between) == [None] else filled
        if self._initial:
            owners = self._owners(self._initial)
            columns = [self._merged(self._initial.get(k), self._initial.get(None)) for k in owners]
            rows = [[time or 0 for time in row] for row in zip(*columns, strict=True)]
            fields["initial_setup"] = [row[0] for row in rows] if owners == [None] else rows
        return fields

    def _spread_general(self, place: str, of_job: Sequence[int]) -> None:
        """A named target counts before a named origin, and that before neither."""
        labels, counts = range(len(self._labels)), Counter(of_job)
        for machine, general in self._general.items():
            if (first := general.get((None, ANY))) is not None:
                times = self._initial[machine]
                times[:] = [first if time is None else time for time in times]
            for previous, times in enumerate(self._between.get(machine, ())):
                rest = general.get((previous, ANY), general.get((ANY, ANY)))
                for label in (label for label in labels if times[label] is None):
                    time = general.get((ANY, label), rest)
                    if label != previous:
                        times[label] = time
                    elif time and counts[label] > 1:
                        warn(
                            f"{place}: took * to mean any other family, so two jobs of one family "
                            "need no setup between them; a row from a family to itself says so"
                        )

    def _owners(self, tables: dict[int | None, Any]) -> list[int | None]:
        return [None] if list(tables) == [None] else list(range(len(self._machines)))

    def _matrix(self, machine: int | None) -> list[_Times]:
        own, shared = self._between.get(machine), self._between.get(None)
        return [
            self._merged(own[row] if own else None, shared[row] if shared else None)
            for row in range(len(self._labels))
        ]

    def _merged(self, own: _Times | None, shared: _Times | None) -> _Times:
        """A machine's own times, and those for all machines where it has none."""
        if own is None or shared is None or own is shared:
            return own or shared or [None] * len(self._labels)
        return [other if time is None else time for time, other in zip(own, shared, strict=True)]

    def _warn_of_gaps(self, place: str, tables: list[list[_Times]]) -> None:
        names = self._labels.names
        rows = (pair for table in tables for pair in enumerate(table))
        gaps = sum(row.count(None) - (row[at] is None) for at, row in rows)
        if not gaps:
            return
        places = product(range(len(tables)), range(len(names)), range(len(names)))
        k, i, j = next((k, i, j) for k, i, j in places if i != j and tables[k][i][j] is None)
        machine = f" on {self._machines.names[k]!r}" if len(tables) > 1 else ""
        warn(
            f"{place}: took 0 for the setups that are not given ({gaps:,} in all), "
            f"such as from {names[i]!r} to {names[j]!r}{machine}"
        )
