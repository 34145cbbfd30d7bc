"""The fields that are a column of the jobs table or of the machines table."""

from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import option, warn
from shopwright.formats.sheets import Table, Values
from shopwright.formats.sheets.numbers import as_fraction
from shopwright.formats.sheets.sheet import is_blank
from shopwright.formats.sheets.units import MEASURES
from shopwright.formats.tables.jobs import column_values
from shopwright.formats.tables.mapping import columns_of, guess, is_told, may_guess, set_aside
from shopwright.formats.tables.moments import read_moments
from shopwright.formats.tables.vocabulary import NULLS, column_fields, header_keys
from shopwright.formats.tables.words import MASS_OR_PRIORITY
from shopwright.problems import Problem
from shopwright.problems.field_types import Quantity, Unit


def sort_out_weights(jobs: Table, machines: Table | None, values: Values) -> None:
    """A weight in kilograms is no priority. It is the size, if machines have a capacity."""
    has_capacity = machines is not None and bool(columns_of(machines, "capacity"))
    for column in columns_of(jobs, "weight"):
        unit, header = jobs.units[column], jobs.headers[column]
        is_mass = unit is not None and unit.kind in MEASURES
        if is_told(jobs, column) or not (unit or jobs.keys[column] in MASS_OR_PRIORITY):
            continue
        if has_capacity and not columns_of(jobs, "size") and may_guess("size", values):
            guess(jobs, column, "size", "the size that fills a batch")
        elif is_mass:
            set_aside(jobs, column)
            warn(
                f"{jobs.place(None, column)}: took this as a mass, and not as the weight of a job "
                f"in the objective; say which with {option('columns', 'weight=')} or "
                f"{option('columns', f'weight={header}')}"
            )
        elif len(columns_of(jobs, "weight")) == 1:
            guess(jobs, column, "weight", "the weight of a job in the objective, and not as a mass")


def read_columns(
    source: str, shop: type[Problem], jobs: Table, machines: Table | None, values: Values
) -> tuple[dict[str, list[Any]], dict[str, int]]:
    """The numbers in each column that the shop takes, and where those columns stand."""
    found: list[tuple[Quantity, Table, int]] = []
    for axis, table in {"job": jobs, "machine": machines}.items():
        for field in column_fields(shop.fields, axis):
            column = optional_column(table, field.name) if table else None
            if table and column is not None:
                found.append((field, table, column))
            elif field.required:
                values.need(field.name, _absent(source, shop.kind, field.name, table))
    for field, table, column in found:
        if field.unit is Unit.TIME:
            values.note_unit(table, column)
    numbers = {field.name: _read(field, table, column, values) for field, table, column in found}
    for job, own in enumerate(numbers.get("earliness_weight", ())):
        if own is None:
            numbers["earliness_weight"][job] = numbers["weight"][job] if "weight" in numbers else 1
    _convert_sizes([own for own in found if own[0].unit is Unit.SIZE], numbers, values)
    return numbers, {field.name: column for field, _, column in found}


def optional_column(table: Table, name: str) -> int | None:
    """Claim a field's column, as `filled_column` does."""
    return filled_column(table, *header_keys(name))


def filled_column(table: Table, *keys: str) -> int | None:
    """Claim a column. One that is wholly empty counts as absent."""
    column = table.column(*keys)
    if column is None or all(is_blank(table.sheet.cell(row, column)) for row in table.body):
        return None
    return column


def is_null(table: Table, row: int, column: int) -> bool:
    """Whether a cell is empty, or holds a dash or a word such as "none"."""
    return table.text(row, column).lower() in NULLS


def _absent(source: str, kind: str, name: str, table: Table | None) -> InputError:
    if table is None:
        return InputError(f"{source}: {kind} needs a machines table with {name!r}")
    found = ", ".join(repr(header) for header in table.headers[:12] if header)
    told = option("columns", f"{name}=HEADER")
    cause = f"no column {name!r} with values among {found}; name it with {told}"
    return table.error(table.header_row, None, cause)


def _read(field: Quantity, table: Table, column: int, values: Values) -> list[Any]:
    if field.name == "earliness_weight":  # An empty cell stands for the job's weight.
        return [values.number(table, row, column) for row in table.body]
    if not field.moment:
        read = values.duration if field.unit is Unit.TIME else values.number
        return column_values(table, column, read, field.default)
    moments = read_moments(field, table, column, values)
    return [field.default if moment is None else moment for moment in moments]


def _convert_sizes(
    columns: list[tuple[Quantity, Table, int]], numbers: dict[str, list[Any]], values: Values
) -> None:
    """Bring sizes and capacities to the finer of their units."""
    units = [unit for _, table, column in columns if (unit := table.units[column])]
    is_time = len(units) == 1 and (units[0].has_time or units[0].kind == "vague")
    for field, table, column in columns if is_time else ():
        if table.units[column] and not is_told(table, column):
            guess(table, column, field.name, f"the {field.name} in a batch, and not as a time")
    if len({unit.name for unit in units}) < 2:
        return
    finest = min(units, key=lambda unit: unit.size)
    for (field, table, column), unit in zip(columns, units, strict=True):
        if unit.name == finest.name:
            continue
        if unit.kind != finest.kind or unit.kind not in MEASURES:
            told = option("units", f"{table.headers[column]}=UNIT")
            cause = (
                f"{unit.name!r} cannot be converted to {finest.name!r}; give its unit with {told}"
            )
            return values.need("sizes", table.error(table.header_row, column, cause))
        numbers[field.name] = [
            values.held(as_fraction(number) * unit.size / finest.size, table, row, column)
            for row, number in zip(table.body, numbers[field.name], strict=True)
        ]
