"""What a row says of the work: on which machines it may run, and how long it takes there."""

import math
from collections.abc import Sequence
from fractions import Fraction

from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Table, Values
from shopwright.formats.sheets.numbers import Number, as_fraction
from shopwright.formats.sheets.sheet import cell_text, is_blank
from shopwright.formats.sheets.table import Names
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables import words
from shopwright.formats.tables.machines import MachineCells, has_columns_of, unknown_times
from shopwright.formats.tables.mapping import (
    columns_of,
    guess,
    is_told,
    may_guess,
    unknown_columns,
)
from shopwright.formats.tables.time_columns import find_times, speaks_of
from shopwright.formats.tables.vocabulary import JOB_COLUMNS, JOB_MACHINE


class Work:
    """The table that holds the times: the jobs table, or one with a row for each operation."""

    def __init__(self, table: Table, machines: Names | None, values: Values, *, bare: bool) -> None:
        self.table, self.machines, self._values = table, machines, values
        self._guess_machine_column()
        self.time_columns, by_headers = find_times(table, self.machines, values, bare=bare)
        self.shares_times = by_headers is None
        """Whether one column gives a row's time on every machine."""
        self.machines = by_headers or self.machines
        self.machine_cells: MachineCells | None = None
        self.added_setups: int | None = None
        """A column of setup times that count as processing."""
        self._per_amount: dict[int, str] = {}
        self._amounts: dict[str, tuple[Table, int]] = {}
        self._ratios: dict[int, Fraction] = {}
        self._lists_jobs = True
        for column in self.time_columns:
            values.note_unit(table, column)
        if not self.time_columns:
            self._need_times()

    @property
    def machine_count(self) -> int:
        return len(self.machines) if self.machines else 1

    def machine_column(self) -> int | None:
        """The unclaimed column that names a row's machines, if it has a say."""
        table = self.table
        columns = [at for at in columns_of(table, "machine") if not _is_empty(table, at)]
        allowed = [at for at in columns if table.keys[at] in words.COLUMNS["allowed"]]
        # Beside a time for each machine, a column "machine" is only where the job is now.
        if not self.shares_times and not allowed:
            columns = [column for column in columns if is_told(table, column)]
        ranked = sorted(allowed or columns, key=lambda at: JOB_MACHINE.index(table.keys[at]))
        return ranked[0] if ranked else None

    def read_machines(self, column: int) -> None:
        self.table.used.add(column)
        self.machine_cells = MachineCells(self.table, column, self.machines)
        self.machines = self.machine_cells.names

    def reorder_machines(self, names: Names) -> None:
        assert self.machine_cells is not None
        self.machines = names
        self.read_machines(self.machine_cells.column)

    def find_amounts(self, jobs: Table) -> None:
        """Claim the quantity, where times are given for each piece or as a rate."""
        table = self.table
        self._lists_jobs = jobs is table
        for column in self.time_columns:
            unit, field = table.units[column], table.meanings[column].field
            by_unit = {"cycle": "cycle_time", "rate": "rate"}.get(unit.kind) if unit else None
            if (field := by_unit or field) != "processing":
                self._per_amount[column] = field
                table.meanings[column] = table.meanings[column]._replace(field=field)
        for field in ("quantity", "cavities") if self._per_amount else ():
            for owner in (table, jobs):
                found = None if field in self._amounts else owner.column(*JOB_COLUMNS[field])
                if found is not None:
                    self._amounts[field] = owner, found
        if self._per_amount and self._values.unit:
            self._values.used_unit = True
        if self._per_amount and "quantity" not in self._amounts:
            self._guess_quantity(jobs)
        if "quantity" in self._amounts:
            self._ratios = {column: self._amount_ratio(column) for column in self._per_amount}

    def times(self, row: int, job_row: int) -> list[Number | None]:
        """A row's time on each machine; None where it cannot run. `job_row` is its job's."""
        count = self.machine_count
        if self.machine_cells is None and self.time_columns:
            times = self._own_times(row, job_row)
            return times * count if self.shares_times else times
        options = self.options(row, job_row)
        return [options.get(machine) for machine in range(count)]

    def options(self, row: int, job_row: int) -> dict[int, Number]:
        """The same by machine, without those on which the row cannot run."""
        times = self._own_times(row, job_row) if self.time_columns else [1]
        pairs = ((at, times[0 if self.shares_times else at]) for at in self.allowed(row))
        options = {machine: time for machine, time in pairs if time is not None}
        if not options:
            raise self.table.error(row, None, "none of the machines that it may use has a time")
        return options

    def allowed(self, row: int) -> Sequence[int]:
        """The machines that a row names; all if it names none."""
        named = self.machine_cells.at(row) if self.machine_cells else None
        return named or range(self.machine_count)

    def _own_times(self, row: int, job_row: int) -> list[Number | None]:
        table, work = self.table, self._values.work
        times = [
            self._of_amount(row, at, job_row) if at in self._per_amount else work(table, row, at)
            for at in self.time_columns
        ]
        if all(time is None for time in times):
            raise table.error(row, self.time_columns[0], "the job has no processing time")
        if self.added_setups is not None and (setup := work(table, row, self.added_setups)):
            return [None if time is None else time + setup for time in times]
        return times

    def _of_amount(self, row: int, column: int, job_row: int) -> Number | None:
        """Quantity times cycle time, or quantity by rate."""
        table, values = self.table, self._values
        if self._per_amount[column] == "cycle_time":
            if (cycle := values.length(table, row, column)) is None:
                return None
            each = as_fraction(cycle)
        elif table.text(row, column) in ("", "-"):
            return None
        elif rate := values.amount(table, row, column):
            each = values.per_unit(table, column) / as_fraction(rate)
        else:
            raise table.error(row, column, "a rate must be above 0")
        amount = self._amount("quantity", row, job_row) * self._ratios.get(column, 1)
        if "cavities" in self._amounts and self._per_amount[column] == "cycle_time":
            amount = Fraction(math.ceil(amount / self._amount("cavities", row, job_row)))
        return values.rounded_work(amount * each, table, row, column)

    def _amount(self, field: str, row: int, job_row: int) -> Fraction:
        if field not in self._amounts:
            return Fraction(1)
        table, column = self._amounts[field]
        # A quantity may stand only in the first of its job's rows.
        if table is not self.table or (self._lists_jobs and is_blank(table.cell(row, column))):
            row = job_row
        amount = self._values.amount(table, row, column)
        if amount is None or (field == "cavities" and not amount):
            raise table.error(row, column, f"the processing time needs the {field} here")
        return as_fraction(amount)

    def _amount_ratio(self, column: int) -> Fraction:
        """From the quantity's unit to that of a cycle time or rate, as from t to kg/h."""
        unit = self.table.units[column]
        wanted = unit.amount if unit else None
        table, at = self._amounts["quantity"]
        own, header = table.units[at], table.headers[at]
        if own is None:
            return Fraction(1, wanted.multiple if wanted else 1)
        advice = f"give its unit with {option('units', f'{header}=UNIT')}"
        if unit is None or wanted is None:
            if own.kind != "count":
                warn(
                    f"{self.table.place(None, column)}: took this to count each {own.name} of the "
                    f"quantity; confirm that with {option('units', f'{header}=pieces')}"
                )
            return own.size if own.kind == "count" else Fraction(1)
        is_other = own.kind == "other" and own.name.rstrip("esn") != wanted.name.rstrip("esn")
        if own.kind != wanted.kind or is_other:
            cause = f"{unit.name} does not fit a quantity in {own.name}; {advice}"
            raise self.table.error(self.table.header_row, column, cause)
        return own.size / wanted.size

    def _guess_quantity(self, jobs: Table) -> None:
        table = self.table
        others = [(own, at) for own in dict.fromkeys((table, jobs)) for at in unknown_times(own)]
        likely = [(own, at) for own, at in others if speaks_of("quantity", own, at)]
        if len(likely) == 1 and may_guess("quantity", self._values):
            owner, found = self._amounts["quantity"] = likely[0]
            owner.used.add(found)
            return guess(owner, found, "quantity", "the quantity")
        column, field = next(iter(self._per_amount.items()))
        told = option("columns", "quantity=HEADER")
        is_off = not may_guess("quantity", self._values)
        if field == "rate" or (others and not is_off):
            cause = f"a {field.replace('_', ' ')} needs a column 'quantity'; name it with {told}"
            self._values.need("quantity", table.error(table.header_row, column, cause))
            self._per_amount = {}
            return
        if is_off:
            return
        table.meanings[column] = table.meanings[column]._replace(basis="guessed")
        warn(
            f"{table.place(None, column)}: there is no quantity, so took one piece for each job; "
            f"name the column with {told}"
        )

    def _guess_machine_column(self) -> None:
        table = self.table
        if columns_of(table, "machine") or not may_guess("machine", self._values):
            return
        if self.machines and (len(self.machines) == 1 or has_columns_of(table, self.machines)):
            return
        for column in unknown_columns(table):
            names = {cell_text(table.sheet.cell(row, column)) for row in table.body} - {""}
            if self.machines:
                fits = names and all(self.machines.find(name) is not None for name in names)
            else:
                fits = len(names) > 1 and table.keys[column] in words.LIKE_MACHINES
            if fits and not any(map(looks_numeric, names)):
                return guess(table, column, "machine", "the machine that the job needs")

    def _need_times(self) -> None:
        table = self.table
        found = ", ".join(repr(header) for header in table.headers[:12] if header)
        cause = (
            f"expected a column 'processing' or one for each machine, but found {found}; name it "
            f"with {option('columns', 'processing=HEADER')}, or name a quantity and a cycle_time "
            "or rate"
        )
        self._values.need("processing", table.error(table.header_row, None, cause))


def _is_empty(table: Table, column: int) -> bool:
    return all(is_blank(table.sheet.cell(row, column)) for row in table.body)
