"""The machines: their table, the columns that other tables have for each, and lists in a cell."""

import re
from collections import Counter
from collections.abc import Iterable

from shopwright.errors import InputError
from shopwright.formats.options import ReadOptions, option, warn
from shopwright.formats.sheets import Sheet, Table, Values, header_key
from shopwright.formats.sheets.sheet import fold, is_blank
from shopwright.formats.sheets.table import Basis, Meaning, Names, suggestion
from shopwright.formats.sheets.values import looks_numeric, split_unit
from shopwright.formats.tables.mapping import is_told, open_table, unknown_columns
from shopwright.formats.tables.vocabulary import (
    EVERY,
    HEADER_KEYS,
    MACHINE,
    MACHINE_COLUMNS,
    MACHINE_PREFIX,
    NUMBERED_MACHINE,
)
from shopwright.formats.tables.words import COLUMNS, NO_TIMES
from shopwright.problems.limits import MAX_MACHINES

_SEPARATOR = re.compile(r"[,;|\n]")
_ANY_SEPARATOR = re.compile(r"[,;|\n/]| (?:or|oder|veya) ")
_JOINT = re.compile(r"[-+&>\u2192]+| (?:and|und|ve) ")
_NO_MACHINE = ("-", "\u2013", "\u2014", "?", "n/a", "tbd", "none", "yok", "keine")
_STEM = re.compile(r"(.*?)([0-9]{1,18})")


class Machines(Names):
    """Those of the machines table."""

    def __init__(self, names: list[str]) -> None:
        super().__init__("machine", names)
        self.groups: dict[str, list[int]] = {}
        """The machines of each stage or work centre, by its folded name."""


def machines_table(sheet: Sheet, values: Values | None = None) -> tuple[Table, Machines]:
    table = open_table(sheet, MACHINE_COLUMNS, values or Values(ReadOptions()))
    machines = Machines(table.names(table.require(*MACHINE), "machine"))
    if not machines:
        raise table.error(None, None, "there are no machines below the header")
    if (column := table.column(*MACHINE_COLUMNS["group"], *COLUMNS["machine"])) is not None:
        table.meanings[column] = table.meanings[column]._replace(field="group")
        for machine, row in enumerate(table.body):
            machines.groups.setdefault(fold(table.text(row, column)), []).append(machine)
    return table, machines


def machine_keys(machines: Names | None) -> dict[str, list[str]]:
    """The headers that machine columns can have, in the form that `find_table` takes."""
    names = machines.names if machines else []
    return {"names": [header_key(prefix + name) for name in names for prefix in ("", "machine:")]}


def machine_columns(
    table: Table, machines: Names, values: Values, field: str = "processing"
) -> list[int] | None:
    """Claim the column of each machine. None if the table has none; an error if it has some."""
    columns: dict[int, int] = {}
    for prefixed in (True, False):
        earlier = set(columns)
        for column, header in enumerate(table.headers):
            prefix = MACHINE_PREFIX.match(header)
            if column in table.used or not header or (prefixed and prefix is None):
                continue
            if is_told(table, column) and table.meanings[column].field != "processing":
                continue
            name = header[prefix.end() :] if prefix and prefixed else header
            machine = machines.find(name)
            is_whole_name = machine is not None
            machine = machine if is_whole_name else machines.find(split_unit(name)[0])
            if machine is None or machine in earlier:
                continue
            if columns.setdefault(machine, column) != column:
                raise table.repeated_header(column)
            _claim(table, column, field, is_whole_name, values)
    if not columns:
        return None
    for machine, name in enumerate(machines.names):
        if machine not in columns:
            raise table.error(table.header_row, None, f"no column for the machine {name!r}")
    return [columns[machine] for machine in range(len(machines))]


def _claim(table: Table, column: int, field: str, is_whole_name: bool, values: Values) -> None:
    table.used.add(column)
    known = table.meanings.get(column)
    basis: Basis = known.basis if known else "recognised"
    table.meanings[column] = Meaning(field, basis)
    unit = table.units[column]
    is_told_unit = table.headers[column] in (values.options.units or {})
    # In "Press (old)", the brackets are part of the name.
    is_named = is_whole_name and column not in table.row_units
    if unit and is_named and unit.kind != "vague" and not is_told_unit:
        table.units[column] = None
    values.note_unit(table, column)


def has_columns_of(table: Table, machines: Names) -> bool:
    return any(machines.find(split_unit(header)[0]) is not None for header in table.headers)


def evident_machines(table: Table) -> Names | None:
    """Machines that the headers mark as such: "M1", "Machine 2" or "machine: Saw"."""
    columns = [
        column
        for column, header in enumerate(table.headers)
        if MACHINE_PREFIX.match(header) or NUMBERED_MACHINE.fullmatch(table.keys[column])
        if not is_told(table, column)
    ]
    return named_by_headers(table, columns) if columns else None


def unknown_times(table: Table) -> list[int]:
    """The columns that hold no field, and could hold times."""
    return [
        column
        for column in unknown_columns(table)
        if table.headers[column]
        and table.keys[column] not in HEADER_KEYS
        and table.keys[column] not in NO_TIMES
        and not table.keys[column].startswith("unnamed")  # pandas' name for a saved index
        and holds_times(table, column)
    ]


def guessed_machines(table: Table, columns: list[int] | None = None) -> Names | None:
    """With nothing else to go by, unknown columns of times are machines."""
    columns = unknown_times(table) if columns is None else columns
    machines = named_by_headers(table, columns)
    headers = [table.headers[column] for column in columns]
    if len(stems(machines.names)) > 1 or (table.header_row and any(map(looks_numeric, headers))):
        table.meanings |= dict.fromkeys(columns, Meaning("processing", "guessed"))
        warn(
            f"{table.place()}: took the columns {', '.join(map(repr, machines.names))} as the "
            "machines; confirm that, or name those that are, with "
            + option("columns", "processing=" + ",".join(headers))
        )
    return machines or None


def holds_times(table: Table, column: int) -> bool:
    """Whether any cell is a time, so that a slip in another is an error and not a lost column."""
    cells = (table.sheet.cell(row, column) for row in table.body)
    return any(looks_numeric(cell) for cell in cells if not is_blank(cell))


def named_by_headers(table: Table, columns: list[int]) -> Names:
    names: dict[str, None] = {}
    for column in columns:
        header = table.headers[column]
        prefix = MACHINE_PREFIX.match(header)
        name, _ = split_unit(header[prefix.end() :] if prefix else header)
        if name in names:
            raise table.repeated_header(column)
        names[name] = None
    return Names("machine", list(names))


def stems(names: Iterable[str]) -> set[str]:
    """The names less their closing numbers."""
    return {fold(name).rstrip("0123456789") for name in names}


def numbers_in(names: Iterable[str]) -> dict[str, int] | None:
    """Each name's number, if they differ in nothing else, as "Op 10" and "Op 20" do."""
    found = {name: _STEM.fullmatch(name[-100:]) for name in names}
    if not all(found.values()) or len(stems(found)) > 1:
        return None
    return {name: int(own[2]) for name, own in found.items() if own}


class MachineCells:
    """A column in which each cell names a machine, a group, or several that may do the work."""

    def __init__(self, table: Table, column: int, names: Names | None) -> None:
        self._table, self.column = table, column
        self._groups = names.groups if isinstance(names, Machines) else {}
        self._known: dict[str, list[int]] = {}
        self.names = names or self._mentioned()

    def at(self, row: int) -> list[int] | None:
        """The machines of a row; None if the cell is empty."""
        text = self._table.text(row, self.column)
        is_none = text.lower() in _NO_MACHINE and not self._whole(text)
        if is_none or is_blank(self._table.cell(row, self.column)):
            return None
        if text not in self._known:
            self._known[text] = self._whole(text) or self._several(text, row)
        return self._known[text]

    def require(self, row: int) -> None:
        if self.at(row) is None:
            raise self._table.error(row, self.column, "a step needs a machine, or 'any'")

    def _whole(self, text: str) -> list[int]:
        if (machine := self.names.find(text)) is not None:
            return [machine]
        everywhere = range(len(self.names) if text.lower() in EVERY else 0)
        return self._groups.get(fold(text), [*everywhere])

    def _several(self, text: str, row: int) -> list[int]:
        machines: list[int] = []
        for part in _split(_SEPARATOR, text) or [text]:
            pieces = [part] if self._whole(part) else _split(_ANY_SEPARATOR, part) or [part]
            if not all(map(self._whole, pieces)) and all(map(self._whole, part.split())):
                pieces = part.split()
            for piece in pieces:
                if not self._whole(piece):
                    advice = suggestion(piece, self.names.names)
                    raise self._table.error(row, self.column, f"unknown machine {piece!r}{advice}")
                machines += self._whole(piece)
        return list(dict.fromkeys(machines))

    def _mentioned(self) -> Names:
        """Without a machines table, a cell is a list where its parts look like machines."""
        table, column = self._table, self.column
        texts = dict.fromkeys(table.text(row, column) for row in table.body)
        named = (text for text in texts if text.lower() not in (*EVERY, *_NO_MACHINE))
        lists = {text: _split(_ANY_SEPARATOR, text) for text in named}
        uses = Counter(fold(part) for parts in lists.values() for part in parts)
        names: dict[str, str] = {}
        for text, parts in lists.items():
            if len(parts) == 1 and all(map(NUMBERED_MACHINE.fullmatch, text.lower().split())):
                parts = text.split()
            elif len(stems(parts)) > 1 and all(uses[fold(part)] == 1 for part in parts):
                parts = _split(_SEPARATOR, text)
                if len(parts) > 1:
                    warn(
                        f"{table.place(None, column)}: took {text[:60]!r} as a list of machines; "
                        "if it is one name, list the machines in a table of their own"
                    )
            for part in parts:
                names.setdefault(fold(part), part)
        if not 0 < len(names) <= MAX_MACHINES:
            raise self._no_machines(len(names))
        if doubt := _doubtful_name(list(names.values())):
            warn(
                f"{table.place(None, column)}: took {doubt[0][:60]!r} as a machine of its own, "
                f"apart from {doubt[1][:60]!r}; if it is, list the machines in a table of their own"
            )
        numbers = numbers_in(names.values())
        ordered = sorted(numbers, key=numbers.__getitem__) if numbers else [*names.values()]
        return Names("machine", ordered)

    def _no_machines(self, count: int) -> InputError:
        cause = f"this column names {count:,} machines, and 1 to {MAX_MACHINES:,} can be read"
        return self._table.error(None, self.column, f"{cause}; see {option('columns')}")


def _doubtful_name(names: list[str]) -> tuple[str, str] | None:
    """A name that is another one spelled differently, or several joined, and that other."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(_spelling(name), name)) != name:
            return name, other
    for name in names:
        parts = _split(_JOINT, name)
        known = [part for part in parts if _spelling(part) in first]
        are_alike = len(stems(parts)) == 1 and not any(part.isdecimal() for part in parts)
        if len(parts) > 1 and (are_alike or len(known) == len(parts)):
            return name, parts[0]
    return None


def _spelling(name: str) -> str:
    """ "Press 1", "PRESS-01" and "press1" are spelled alike, but "1-11" and "11-1" are not."""
    return " ".join(own.lstrip("0") for own in re.findall(r"\d+|[^\W\d_]+", fold(name))) or name


def _split(separator: re.Pattern[str], text: str) -> list[str]:
    return [part.strip() for part in separator.split(text) if part.strip()]
