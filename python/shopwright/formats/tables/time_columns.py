"""Which columns give the processing times: by their headers or, failing that, by a guess."""

import re

from shopwright.formats.options import option
from shopwright.formats.sheets import Table, Values
from shopwright.formats.sheets.table import Meaning, Names
from shopwright.formats.sheets.units import closing_time_unit, word_key
from shopwright.formats.sheets.values import looks_numeric, split_unit
from shopwright.formats.tables.machines import (
    evident_machines,
    guessed_machines,
    has_columns_of,
    holds_times,
    machine_columns,
    named_by_headers,
    stems,
    unknown_times,
)
from shopwright.formats.tables.mapping import (
    columns_of,
    guess,
    is_told,
    may_guess,
)
from shopwright.formats.tables.totals import speaks_of_total
from shopwright.formats.tables.vocabulary import JOB_COLUMNS
from shopwright.formats.tables.words import LIKE_STAGES

SOURCES = ("processing", "cycle_time", "rate")
"""The fields that can give a processing time, in the order in which they count."""
_ENDINGS = {"processing": ("dauer",), "quantity": ("menge",)}
_SYMBOLS = {"p": "processing", "r": "release", "d": "due", "w": "weight", "s": "setup"}


def find_times(
    table: Table, machines: Names | None, values: Values, *, bare: bool = False
) -> tuple[list[int], Names | None]:
    """Claim one column of times, or one for each machine, whose names then come second.

    A `bare` matrix has no header of its own.
    """
    told = [at for field in SOURCES for at in columns_of(table, field) if is_told(table, at)]
    several = [column for column in told if table.meanings[column].field == "processing"]
    if len(several) > 1 or not told:
        names = machines or (named_by_headers(table, several) or evident_machines(table))
        if names and (found := machine_columns(table, names, values)):
            if not machines:
                _take_closing_units(table, found, values)
            return found, names
        if several:
            cause = f"the columns in {option('columns')} are not those of the listed machines"
            raise table.error(table.header_row, None, cause)
    if not told and not bare:
        _free_stage_names(table)
        _guess_symbols(table, values)
    for field in [table.meanings[told[0]].field] if told else SOURCES:
        if (column := table.column(*JOB_COLUMNS[field])) is not None:
            return [column], None
    columns, names = _guess(table, machines, values, bare)
    table.used.update(columns)
    return columns, names


def has_own_times(table: Table, machines: Names | None) -> bool:
    """Whether headers alone show that a table holds processing times."""
    listed = machines and has_columns_of(table, machines)
    return bool(listed or columns_of(table, "processing") or evident_machines(table))


def _free_stage_names(table: Table) -> None:
    """Beside "Cut" and "Weld", a column "Die" or "Run" is one more machine."""
    known = [(at, own) for at, own in table.meanings.items() if own.basis == "recognised"]
    doubtful = [at for at, _ in known if table.keys[at] in LIKE_STAGES and holds_times(table, at)]
    clear = {own.field for at, own in table.meanings.items() if at not in doubtful}
    if doubtful and clear.isdisjoint((*SOURCES, "machine", "quantity")) and unknown_times(table):
        for column in doubtful:
            del table.meanings[column]
            table.keys[column] = f"machine{table.keys[column]}column"


def _guess_symbols(table: Table, values: Values) -> None:
    """The textbook's p, r, d and w, if no other column could be a machine."""
    columns = unknown_times(table)
    keys = [table.keys[column] for column in columns]
    has_stages = values.options.problem in ("flow_shop", "open_shop", "job_shop")
    if "p" in keys and _SYMBOLS.keys() >= set(keys) and not has_stages:
        for column, key in zip(columns, keys, strict=True):
            if not columns_of(table, _SYMBOLS[key]) and may_guess(_SYMBOLS[key], values):
                guess(table, column, _SYMBOLS[key], _SYMBOLS[key])


def _guess(
    table: Table, machines: Names | None, values: Values, bare: bool
) -> tuple[list[int], Names | None]:
    """With nothing else to go by, unknown columns of numbers are times."""
    columns = _without_job_numbers(table, unknown_times(table), values)
    if not may_guess("processing", values):
        return [], None
    columns = [at for at in columns if not speaks_of_total(table.headers[at])] or columns
    numbered = any(looks_numeric(table.headers[column]) for column in columns)
    has_labels = columns_of(table, "job") or (columns and columns[0] and not table.headers[0])
    if numbered and not table.sheet.is_frame and not has_labels:
        cause = "expected a header, such as 'job' and the machines' names, but found numbers"
        raise table.error(table.header_row, None, cause)
    has_one_time = bool(machines or values.options.machines or columns_of(table, "machine"))
    has_one_time = has_one_time and values.options.machines != len(columns)
    likely = [column for column in columns if speaks_of("processing", table, column)]
    if len(likely) == 1 and (has_one_time or values.options.problem in (None, "single_machine")):
        columns = likely
    columns = columns or _weights(table)
    if len(columns) == 1 and not bare:
        is_numbered = table.keys[columns[0]][-1:].isdigit() and not has_one_time
        if not is_numbered:
            guess(table, columns[0], "processing", "the processing time")
    if not columns or (has_one_time and len(columns) > 1):
        return [], None
    if bare:
        table.meanings |= dict.fromkeys(columns, Meaning("processing", "guessed"))
    if has_one_time:
        return columns, None
    names = named_by_headers(table, columns) if bare else guessed_machines(table, columns)
    assert names is not None
    columns = machine_columns(table, names, values) or []
    _take_closing_units(table, columns, values)
    return columns, names


def _take_closing_units(table: Table, columns: list[int], values: Values) -> None:
    """Headers such as "Hours", or "saw_min" and "mill_h", name a machine and a unit at once."""
    headers = [table.headers[column] for column in columns]
    words = [re.split(r"[\W_]+", header.rstrip("."))[-1] for header in headers]
    units = [closing_time_unit(word) for word in words]
    # In "Line D" and "Line H", the letters only tell the machines apart.
    is_clear = any(len(word) > 2 for word in words) or (len(set(words)) == 1 and words[0].islower())
    if all(units) and is_clear:
        for column, unit in zip(columns, units, strict=True):
            table.units[column] = table.units[column] or unit
            values.note_unit(table, column)


def speaks_of(field: str, table: Table, column: int) -> bool:
    """Whether a header is such as "Planned duration" or "Restmenge"."""
    keys = JOB_COLUMNS[field]
    words = map(word_key, re.findall(r"[^\W\d_]+", split_unit(table.headers[column])[0][:200]))
    return any(word in keys or word.endswith(_ENDINGS[field]) for word in words)


def _weights(table: Table) -> list[int]:
    """As a last resort, work takes as long as it is heavy."""
    columns = columns_of(table, "quantity") + columns_of(table, "weight")
    return [at for at in columns if (unit := table.units[at]) and unit.kind == "mass"][:1]


def _without_job_numbers(table: Table, columns: list[int], values: Values) -> list[int]:
    """A first column that counts 1, 2, 3 is no machine."""
    first = min(table.unused(), default=0)
    if len(columns) < 2 or columns[0] != first or columns_of(table, "job"):
        return columns
    texts = [table.text(row, first) for row in table.body]
    counts = any(texts == [str(low + at) for at in range(len(texts))] for low in (0, 1))
    own, others = stems([table.headers[first]]), stems(table.headers[at] for at in columns[1:])
    stands_out = len(others) == 1 and len(columns) > 2 and len(texts) > 1
    if counts and own != others and (len(texts) > 2 or stands_out) and may_guess("job", values):
        guess(table, first, "job", "the jobs' names")
        return columns[1:]
    return columns
