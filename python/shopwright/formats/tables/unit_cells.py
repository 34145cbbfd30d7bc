"""Units that stand in cells: in a second line of header, a column of units, or number formats."""

from itertools import takewhile

from shopwright.formats.sheets import Table
from shopwright.formats.sheets.sheet import cell_text
from shopwright.formats.sheets.table import Meaning
from shopwright.formats.sheets.units import MEASURES, Unit, parse_unit
from shopwright.formats.sheets.values import looks_numeric
from shopwright.formats.tables.vocabulary import AMOUNT_FIELDS, TIME_FIELDS, UNIT
from shopwright.formats.tables.words import UNIT_ENDINGS, UNIT_SYMBOLS

_MOST_SPELLINGS = 20


def take_row_of_units(table: Table) -> None:
    cells = table.sheet.rows[table.body[0]] if table.body else []
    texts = {at: cell_text(cell)[:100].strip("()[]") for at, cell in enumerate(cells)}
    units = {at: parse_unit(text) for at, text in texts.items() if text}
    if all(unit and unit.kind != "other" for unit in units.values()) and any(
        unit and unit.has_time and _field(table, at) in TIME_FIELDS for at, unit in units.items()
    ):
        table.body = table.body[1:]
        table.units = [units.get(column, own) for column, own in enumerate(table.units)]


def take_units_of_rows(table: Table) -> None:
    """A column of units counts for the numbers just before it, or else for those just after it."""
    # The first column holds names, such as those of a matrix's rows.
    for column in table.unused()[1:]:
        if column not in table.meanings and (units := _units_in(table, column)):
            unit = next(iter(units.values()))
            sides = range(column - 1, -1, -1), range(column + 1, len(table.headers))
            for owner in _owners(table, sides[0], unit) or _owners(table, sides[1], unit):
                _link(table, owner, column, units)
                table.meanings[column] = Meaning(UNIT, "recognised")
                table.used.add(column)
    if table.sheet.delimiter is None and not table.sheet.is_frame:
        for column in (at for at, unit in enumerate(table.units) if unit is None):
            if units := _units_in(table, column, of_formats=True):
                _link(table, column, column, units)


def _link(table: Table, owner: int, column: int, units: dict[str, Unit]) -> None:
    finest = table.units[owner] = min(units.values(), key=lambda unit: unit.size)
    table.row_units[owner] = column, {text: own.size / finest.size for text, own in units.items()}


def _units_in(table: Table, column: int, *, of_formats: bool = False) -> dict[str, Unit]:
    """By their text, if the column is one of units: those that convert into each other."""
    key = table.keys[column]
    is_named = of_formats or key in UNIT_SYMBOLS or key.endswith(UNIT_ENDINGS)
    found: dict[str, Unit | None] = {}
    for row in table.body:
        text = table.unit_text(row, column, column if of_formats else -1)
        if text and text != table.headers[column] and text not in found:
            unit = found[text] = parse_unit(text[:100])
            if len(found) > _MOST_SPELLINGS or not (is_named or (unit and unit.kind == "time")):
                return {}
    known = {text: unit for text, unit in found.items() if unit}
    times = {text: unit for text, unit in known.items() if unit.kind == "time"}
    if times:
        # Under another header, S, H and D are more likely sizes or classes.
        return times if is_named or max(map(len, times)) > 2 else {}
    kinds = {unit.kind for unit in known.values()}
    is_uniform = len(known) == len(found) and len(kinds) == 1
    converts = kinds <= set(MEASURES) or (len(known) == 1 and kinds <= {"cycle", "rate", "vague"})
    return known if is_uniform and converts else {}


def _owners(table: Table, side: range, unit: Unit) -> list[int]:
    """The first of these columns, and those after it of its own sort: times, or unknown."""
    if unit.kind in MEASURES:
        return [at for at in side[:1] if _field(table, at) in AMOUNT_FIELDS and not table.units[at]]

    def fits(column: int) -> bool:
        field, is_known = _field(table, column), side[0] in table.meanings
        if table.units[column] or (field == "rate" and unit.kind != "rate"):
            return False
        cells = (table.sheet.cell(row, column) for row in table.body)
        return (field in TIME_FIELDS if is_known else not field) and any(map(looks_numeric, cells))

    return list(takewhile(fits, side if unit.kind in ("time", "vague") else side[:1]))


def _field(table: Table, column: int) -> str | None:
    return table.meanings[column].field if column in table.meanings else None
