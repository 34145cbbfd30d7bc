"""The jobs table, with a row for each job or for each operation, and a table of operations."""

import re
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property

from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Sheet, Table, Values, header_key
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.sheets.sheet import cell_text, is_blank
from shopwright.formats.sheets.table import Meaning, Names
from shopwright.formats.tables import words
from shopwright.formats.tables.job_names import is_unique, name_column, unique_names
from shopwright.formats.tables.layout import by_operations, by_rows, with_header
from shopwright.formats.tables.machines import holds_times, machine_columns, machine_keys
from shopwright.formats.tables.mapping import (
    columns_of,
    is_told,
    may_guess,
    open_table,
)
from shopwright.formats.tables.time_columns import has_own_times
from shopwright.formats.tables.totals import drop_other_rows
from shopwright.formats.tables.vocabulary import JOB, JOB_COLUMNS, UNIT, WORK_COLUMNS
from shopwright.formats.tables.work import Work

CellReader = Callable[[Table, int, int], Number | None]
_ONE_MACHINE = (None, "single_machine")


class Jobs:
    """The jobs, their names, and the rows that hold their work.

    `table` has one row for each job. Where the file has several, it is those rows folded into one.
    """

    def __init__(
        self, sheet: Sheet, machines: Names | None, values: Values, operations: Sheet | None = None
    ) -> None:
        self.values = values
        sheet = by_operations(by_rows(sheet, values.options))
        bare = with_header(sheet, values.options)
        self.table = table = open_table(bare or sheet, JOB_COLUMNS, values, machine_keys(machines))
        if not table.body:
            raise table.error(None, None, "there are no jobs below the header")
        self.unfolded = table
        routing = _routing(operations, table, machines, values) if operations else None
        self.work = work = Work(routing or table, machines, values, bare=bool(bare) and not routing)
        self.keeps_machine_names = bool(machines) or not bare
        work.find_amounts(table)
        _drop_other_rows(table, work, values)
        if routing:
            _drop_other_rows(routing, work, values)
        machine_column = work.machine_column()
        may_repeat = machine_column is not None or bool(columns_of(table, "step"))
        self.name_column = name_column(table, may_repeat and not routing, values)
        self.names: Names | None = None
        self.rows = [[row] for row in table.body]
        """For each job, its rows in the table of `work`."""
        self.differing: dict[int, tuple[int, int]] = {}
        """The columns in which the rows of some job disagree, with two such rows."""
        if self.name_column is not None:
            if may_repeat and not routing:
                self._fold(self.name_column)
            self.names = Names("job", unique_names(self.table, self.name_column))
        if routing:
            self.rows = self._rows_in(routing)
        self.step_column = self._step_column()
        self._find_machines(machine_column)

    @property
    def machines(self) -> Names | None:
        return self.work.machines

    @cached_property
    def has_operations(self) -> bool:
        """Whether some job has several rows."""
        return any(len(rows) > 1 for rows in self.rows)

    def times(self) -> list[list[Number | None]]:
        """Where each job has one row: its time on each machine, or None if it has none there."""
        rows = zip(self.rows, self.table.body, strict=True)
        return [self.work.times(own[0], first) for own, first in rows]

    def required_names(self, sheet: Sheet) -> Names:
        """The names by which another table refers to the jobs."""
        if self.names is None:
            raise sheet.error(None, None, "this table needs a column 'job' in the jobs table")
        return self.names

    def require_agreement(self) -> None:
        """Call this once all is read: what belongs to a job must be the same in all its rows."""
        table = self.unfolded
        for column, (first, other) in self.differing.items():
            field = table.meanings[column].field if column in table.used else "job"
            # Two products in one order would be taken for alternatives of each step.
            if column in columns_of(table, "product") and self.step_column is not None:
                field = "product"
            if field not in (*WORK_COLUMNS, UNIT) or field == "product":
                raise table.error(
                    other, column, f"a job has one {field}, but this is "
                    f"{table.text(other, column)} and row {first + table.sheet.first_row} says "
                    f"{table.text(first, column)}; correct it, or do without the column: "
                    + option("columns", f"{field}="),
                )  # fmt: skip

    def _fold(self, names: int) -> None:
        table = self.table
        rows: dict[str, list[int]] = {}
        name = None
        for row in table.body:
            if name is None or not is_blank(table.cell(row, names)):
                name = table.name(row, names, "job")
            elif not is_told(table, names):
                told = option("columns", f"job={table.headers[names]}")
                warn(
                    f"{table.place(None, names)}: took each row without a name to belong to the "
                    f"job above; confirm that with {told}"
                )
            rows.setdefault(name, []).append(row)
        self.rows = list(rows.values())
        if len(self.rows) == len(table.body):
            return
        folded = self.table = copy(table)
        folded.body, folded.origins = [own[0] for own in self.rows], {}
        cells = list(table.sheet.rows)
        columns = [at for at in range(len(table.headers)) if at not in self.work.time_columns]
        for first, *others in self.rows:
            merged = cells[first] = [
                table.sheet.cell(first, at) for at in range(len(table.headers))
            ]
            for row, column in ((row, column) for row in others for column in columns):
                cell = table.sheet.cell(row, column)
                if cell == merged[column] or is_blank(cell):
                    continue
                if is_blank(merged[column]):
                    merged[column], folded.origins[first, column] = cell, row
                elif column not in self.differing and cell_text(cell) != cell_text(merged[column]):
                    self.differing[column] = folded.origins.get((first, column), first), row
        folded.sheet = replace(table.sheet, rows=cells)

    def _rows_in(self, routing: Table) -> list[list[int]]:
        """Each job's rows in the table of operations, which names the job or its product."""
        table = self.table
        own = self.name_column
        link = routing.column(*words.ORDER)
        if link is None and columns_of(routing, "product") and columns_of(table, "product"):
            shared = [key for key in words.PRODUCT if key in routing.keys and key in table.keys]
            own = table.require(*shared, *words.PRODUCT)
            link = routing.require(*shared, *words.PRODUCT)
            keys = [routing.name(row, link, "product") for row in routing.body]
            names = Names("product", list(dict.fromkeys(keys)), " in the table of operations")
        else:
            link = routing.label_column(*JOB) if link is None else link
            names = self.required_names(routing.sheet)
        assert own is not None
        rows: list[list[int]] = [[] for _ in names.names]
        for row in routing.body:
            rows[names.at(routing, row, link)].append(row)
        found = [rows[names.at(table, row, own)] for row in table.body]
        if [] in found:
            row = table.body[found.index([])]
            raise table.error(row, own, "the table of operations has no row for this job")
        return found

    def _step_column(self) -> int | None:
        """Of several, such as a number and a name, the one that gives an order."""
        table = self.work.table
        columns = columns_of(table, "step")
        if not self.has_operations and self.values.options.problem != "job_shop":
            columns = [column for column in columns if is_told(table, column)]
        ranks = JOB_COLUMNS["step"]
        if not columns and self.has_operations:  # stages that are told to be the machines
            told = (at for at in columns_of(table, "machine") if is_told(table, at))
            return next((at for at in told if header_key(table.headers[at]) in ranks), None)
        columns.sort(key=lambda at: ranks.index(table.keys[at]))
        if len(columns) > 1:  # A number that no two rows share only counts the rows.
            columns.sort(key=lambda at: (not holds_times(table, at), is_unique(table, at)))
        table.used.update(columns[:1])
        return columns[0] if columns else None

    def _find_machines(self, column: int | None) -> None:
        work, options = self.work, self.values.options
        table = work.table
        if column is None and self.has_operations and work.shares_times:
            named = [at for at in columns_of(table, "step") if not holds_times(table, at)]
            column = named[0] if named else self.step_column
            if column is not None and may_guess("machine", self.values):
                warn(
                    f"{table.place(None, column)}: took each of these steps as a machine; name "
                    f"the machines' column with {option('columns', 'machine=HEADER')}"
                )
                table.meanings[column] = Meaning("machine", "guessed")
            else:
                cause = "a job has several rows, but no column names their machines; name it with "
                raise table.error(None, None, cause + option("columns", "machine=HEADER"))
        elif column is not None and not (work.machines or self.has_operations):
            # An export of one machine's queue is a problem of one machine.
            texts = {table.text(row, column) for row in table.body} - {""}
            is_plain = len(texts) == 1 and not re.search("[,;|/]", min(texts))
            if is_plain and not is_told(table, column) and options.problem in _ONE_MACHINE:
                column = None
        if column is not None:
            work.read_machines(column)
        count = options.machines
        if count is not None and work.machines is None:
            work.machines = Names("machine", [f"M{number + 1}" for number in range(count)])
            self.keeps_machine_names = False
        elif count is not None and work.machines and count != len(work.machines):
            cause = f"{option('machines')} says {count}, but the tables have {len(work.machines)}"
            raise table.error(None, None, cause)


def column_values(
    table: Table, column: int, read: CellReader, default: Number | None = None
) -> list[Number]:
    """A column of numbers, in which an empty cell is `default` or else an error."""
    numbers = []
    for row in table.body:
        number = read(table, row, column)
        if number is None and (number := default) is None:
            raise table.error(row, column, "the cell is empty, but every row needs a value here")
        numbers.append(number)
    return numbers


def read_eligible(sheet: Sheet, jobs: Jobs, machines: Names) -> list[list[bool]]:
    """Yes or no for each job and machine. An empty cell is no; a job without a row may use all."""
    names = jobs.required_names(sheet)
    table = open_table(sheet, {"job": JOB}, jobs.values, machine_keys(machines))
    columns = machine_columns(table, machines, jobs.values, "eligible")
    if columns is None:
        raise table.error(table.header_row, None, "expected a column for each machine")
    name_column = table.label_column(*JOB)
    eligible = [[True] * len(machines) for _ in names.names]
    for row, job in zip(table.body, names.each_once(table, name_column), strict=True):
        eligible[job] = [bool(jobs.values.flag(table, row, column)) for column in columns]
    table.warn_unused()
    return eligible


def _routing(sheet: Sheet, jobs: Table, machines: Names | None, values: Values) -> Table | None:
    if has_own_times(jobs, machines) and "operations" not in (values.options.tables or {}):
        warn(
            f"{sheet.source}: ignored the table {sheet.name!r}, since the jobs have times of their "
            f"own; to read it, give {option('tables', f'operations={sheet.name}')}"
        )
        return None
    return open_table(sheet, WORK_COLUMNS, values, machine_keys(machines))


def _drop_other_rows(table: Table, work: Work, values: Values) -> None:
    summed = [at for at, own in table.meanings.items() if own.field in ("processing", "quantity")]
    summed = [at for at in summed if at in table.used] if table is work.table else summed
    labels = [at for field in ("job", "machine", "step") for at in columns_of(table, field)]
    first = min([*table.unused(), *table.used])
    if first not in (*table.used, *labels) and first not in table.meanings:
        labels.append(first)
    drop_other_rows(table, labels or columns_of(table, "product"), summed, values)
    if not table.body:
        raise table.error(None, None, "there are no jobs below the header")
