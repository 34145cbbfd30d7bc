"""Setup tables: matrices and from/to/time lists, for all machines or for each."""

from collections.abc import Sequence
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import warn
from shopwright.formats.sheets import Sheet, Table, Values, header_key
from shopwright.formats.sheets.sheet import cell_text, is_blank
from shopwright.formats.sheets.table import TITLE_ROWS, Meaning, Names, suggestion
from shopwright.formats.sheets.units import Unit, unit_of_header
from shopwright.formats.tables.machines import holds_times, machine_columns, machine_keys
from shopwright.formats.tables.mapping import (
    guess,
    map_columns,
    open_table,
    told_columns,
    told_units,
    unknown_columns,
)
from shopwright.formats.tables.setup_times import ANY, SetupTimes
from shopwright.formats.tables.vocabulary import (
    EVERY,
    FAMILY,
    FROM,
    INITIAL_SETUP,
    JOB,
    JOB_MACHINE,
    RECIPE,
    SETUP_COLUMNS,
    SETUP_TIME,
    TO,
)

_FIRST = ("start", "initial", "initialsetup", "idle", "baslangic", "anfang")
_OTHER = -2
"""In place of a label: a family that no job has."""


class Setups:
    """Reads setups between `labels` (jobs or families). Machine None stands for all machines.

    With `skips_others`, the tables may also name families that are not among the labels.
    """

    def __init__(
        self, labels: Names, machines: Names | None, values: Values, *, skips_others: bool = False
    ) -> None:
        self._labels, self._values = labels, values
        self._machines = machines or Names("machine", [], "; list it in a machines table")
        self._times = SetupTimes(labels, self._machines)
        self._others: dict[str, None] | None = {} if skips_others else None
        self._place = ""

    def read(self, sheet: Sheet, machine_name: str | None) -> None:
        """Take in a matrix or a list, whichever the sheet holds."""
        machine = None if machine_name is None else self._machines.find(machine_name)
        if machine_name is not None and machine is None:
            advice = suggestion(machine_name, self._machines.names)
            raise sheet.error(None, None, f"unknown machine {machine_name!r}{advice}")
        self._place = sheet.place()
        rows = sheet.filled_rows()[:TITLE_ROWS]
        margin = min(_first_filled(sheet, row) for row in rows)
        told = told_columns(self._values.options)
        source, target = (header_key(told.get(end) or end) for end in ("from", "to"))
        for row in rows:
            keys = {header_key(cell) for cell in sheet.rows[row]}
            if keys & {source, *FROM} and keys & {target, *TO} and "fromto" not in keys:
                return self._read_list(Table(sheet, row), machine)
            cells = sheet.rows[row][margin + 1 :]
            if any(self._labels.find(cell_text(cell)) is not None for cell in cells):
                return self._read_matrix(Table(sheet, row), machine)
        raise sheet.error(
            None,
            None,
            "expected the columns from, to and time, or a matrix with the name of a "
            f"{self._labels.what}, such as {self._labels.names[0]!r}, above each column",
        )

    def read_initial(self, sheet: Sheet) -> None:
        """Take in a table with one time, or one for each machine, for each job or family."""
        known = {"job": (*JOB, *FAMILY, *RECIPE), "initial_setup": (*INITIAL_SETUP, *SETUP_TIME)}
        table = open_table(sheet, known, self._values, machine_keys(self._machines))
        columns = self._time_columns(table, None, known["initial_setup"])
        label_column = table.label_column(
            *(JOB if self._labels.what == "job" else FAMILY + RECIPE + JOB)
        )
        labels = self._labels.each_once(table, label_column)
        for machine, column in columns.items():
            self.read_initial_column(table, column, labels, machine)
        table.warn_unused()

    def read_initial_column(
        self, table: Table, column: int, labels: Sequence[int], machine: int | None = None
    ) -> None:
        """Take in a column whose rows belong to `labels`."""
        for row, label in zip(table.body, labels, strict=True):
            time = self._values.work(table, row, column)
            times = self._times.after(table, machine, None)
            if time is not None and times[label] not in (None, time):
                raise self._repeated(table, row, column, None, label)
            times[label] = times[label] if time is None else time

    def fields(self, of_job: Sequence[int] = ()) -> dict[str, Any]:
        """`setup` and `initial_setup`, as far as anything was read. `of_job` holds families."""
        if self._others:
            more = f" and {len(self._others) - 1} more" if len(self._others) > 1 else ""
            warn(
                f"{self._place}: ignored the family {next(iter(self._others))!r}{more}, which no "
                "job has; a table 'families' that lists them all keeps them"
            )
        return self._times.fields(self._place, of_job)

    def _read_list(self, table: Table, machine: int | None) -> None:
        map_columns(table, SETUP_COLUMNS, self._values)
        source, target = table.require(*FROM), table.require(*TO)
        machine_column = table.column(*JOB_MACHINE)
        columns = self._time_columns(table, machine, SETUP_TIME)
        for row in table.body:
            previous = self._previous(table, row, source, wild=True)
            label = self._label(table, row, target, wild=True)
            row_machine = self._machine(table, row, machine_column)
            for owner, column in columns.items() if _OTHER not in (previous, label) else ():
                owner = owner if row_machine is None else row_machine
                time = self._values.work(table, row, column)
                if not self._times.put(table, owner, previous, label, time):
                    raise self._repeated(table, row, column, previous, label)
        table.warn_unused()

    def _read_matrix(self, table: Table, machine: int | None) -> None:
        sheet, header = table.sheet, table.header_row
        corner = min(_first_filled(sheet, row) for row in (header, *table.body))
        machine_column = None
        second, *rest = table.headers[corner + 1 :]
        if table.keys[corner] in JOB_MACHINE and (
            self._labels.find(second) is None or second in rest
        ):
            machine_column, corner = corner, corner + 1
        if table.keys[corner] in ("tofrom", "nachvon"):
            raise table.error(header, corner, "the rows must say from, and the columns to")
        table.used.update(range(corner + 1))
        columns = self._matrix_columns(table)
        self._share_unit(table, list(columns.values()), self._unit_of_matrix(table, corner))
        seen: dict[int | None, set[int | None]] = {}
        for row in table.body:
            row_machine = self._machine(table, row, machine_column)
            owner = machine if row_machine is None else row_machine
            previous = self._previous(table, row, corner)
            if previous == _OTHER:
                continue
            if previous in seen.setdefault(owner, set()):
                raise table.error(row, corner, f"the row {table.text(row, corner)!r} is repeated")
            seen[owner].add(previous)
            times = self._times.after(table, owner, previous)
            for label, column in columns.items():
                if times[label] is not None:
                    raise self._repeated(table, row, column, previous, label)
                times[label] = self._values.work(table, row, column)
        for label, name in enumerate(self._labels.names):
            if label not in columns or not seen or any(label not in s for s in seen.values()):
                lacking = "row" if label in columns else "column"
                raise table.error(None, None, f"no {lacking} for the {self._labels.what} {name!r}")
        table.warn_unused()

    def _matrix_columns(self, table: Table) -> dict[int, int]:
        """The column of each label. A column of words, such as notes, is left unclaimed."""
        columns: dict[int, int] = {}
        for column in table.unused():
            known = self._labels.find(table.headers[column]) is not None
            if known or holds_times(table, column):
                label = self._label(table, table.header_row, column)
                if label != _OTHER and columns.setdefault(label, column) != column:
                    raise table.repeated_header(column)
                table.used.add(column)
        return columns

    def _unit_of_matrix(self, table: Table, corner: int) -> Unit | None:
        """From the option for the table's name, or from its corner, its title or its name."""
        for name, told in told_units(self._values.options).items():
            if header_key(name) in ("setups", header_key(table.sheet.name)):
                return told
        titles = (cell for row in table.sheet.rows[: table.header_row] for cell in row)
        texts = map(cell_text, (table.headers[corner], *titles, table.sheet.name))
        units = filter(None, map(unit_of_header, texts))
        return next((unit for unit in units if unit.kind in ("time", "vague")), None)

    def _share_unit(self, table: Table, columns: list[int], unit: Unit | None) -> None:
        for column in columns:
            table.units[column] = unit
            self._values.note_unit(table, column)

    def _time_columns(
        self, table: Table, machine: int | None, keys: Sequence[str]
    ) -> dict[int | None, int]:
        if columns := machine_columns(table, self._machines, self._values, "setup"):
            return dict(enumerate(columns))
        if not set(keys).intersection(table.keys[column] for column in table.unused()):
            others = [column for column in unknown_columns(table) if holds_times(table, column)]
            timed = [at for at in others if (unit := table.units[at]) and unit.kind == "time"]
            if timed:  # a header such as "minutes"
                table.keys[timed[0]] = keys[0]
                table.meanings[timed[0]] = Meaning("setup", "recognised")
            elif len(others) == 1:
                guess(table, others[0], "setup", "the setup time")
        column = table.require(*keys)
        self._values.note_unit(table, column)
        return {machine: column}

    def _previous(self, table: Table, row: int, column: int, *, wild: bool = False) -> int | None:
        """The label in a `from` cell; None for the start of the schedule."""
        text = table.text(row, column)
        if self._labels.find(text) is None and header_key(text) in _FIRST:
            return None
        return self._label(table, row, column, wild=wild)

    def _label(self, table: Table, row: int, column: int, *, wild: bool = False) -> int:
        text = table.name(row, column, self._labels.what)
        if self._labels.find(text) is None:
            if wild and text.lower() in EVERY:
                return ANY
            if self._others is not None and text.lower() not in EVERY:
                self._others[text] = None
                return _OTHER
        return self._labels.at(table, row, column)

    def _machine(self, table: Table, row: int, column: int | None) -> int | None:
        if column is None:
            return None
        text = table.text(row, column)
        if self._machines.find(text) is None and text.lower() in EVERY:
            return None
        return self._machines.at(table, row, column)

    def _repeated(
        self, table: Table, row: int, column: int, previous: int | None, label: int
    ) -> InputError:
        names = self._labels.names
        origin = (
            "the start" if previous is None else "any" if previous == ANY else repr(names[previous])
        )
        target = "any" if label == ANY else repr(names[label])
        return table.error(row, column, f"the setup from {origin} to {target} is repeated")


def _first_filled(sheet: Sheet, row: int) -> int:
    return next(column for column, cell in enumerate(sheet.rows[row]) if not is_blank(cell))
