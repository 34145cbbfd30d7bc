"""Which column names the jobs."""

from itertools import pairwise

from shopwright.formats.options import option
from shopwright.formats.sheets import Table, Values
from shopwright.formats.sheets.sheet import cell_text
from shopwright.formats.tables import words
from shopwright.formats.tables.machines import holds_times
from shopwright.formats.tables.mapping import assign, columns_of, guess, may_guess
from shopwright.formats.tables.vocabulary import HEADER_KEYS, JOB


def name_column(table: Table, may_repeat: bool, values: Values) -> int | None:
    """Of several, such as an order and a product's name, the one that tells the jobs apart."""
    columns = sorted(columns_of(table, "job"), key=lambda at: JOB.index(table.keys[at]))
    for column, other in pairwise(columns):
        if table.keys[column] == table.keys[other] and column == columns[0]:
            raise table.repeated_header(other)
    orders = [column for column in columns if table.keys[column] in words.ORDER]
    if may_repeat and orders and not is_unique(table, orders[0]):
        columns = orders[:1]
    if not columns and may_guess("job", values):
        columns = _guessed_names(table, may_repeat)
    if not columns:
        return None
    column = next((at for at in columns if len(columns) > 1 and is_unique(table, at)), columns[0])
    table.used.add(column)
    return column


def _guessed_names(table: Table, may_repeat: bool) -> list[int]:
    """Different words or rising numbers in the first column are names, whatever its header says."""
    column = min([*table.unused(), *table.used])
    key, known = table.keys[column], table.meanings.get(column)
    if known and known.field == "product" and column not in table.used:
        if is_unique(table, column) and not holds_times(table, column):
            assign(table, column, "job", known.basis)
            return [column]
    elif known or column in table.used or key in HEADER_KEYS:
        return []
    is_index = not key or key.startswith("unnamed")  # as pandas saves it
    texts = [cell_text(table.sheet.cell(row, column)) for row in table.body]
    if may_repeat and not is_unique(table, column):
        fits = columns_of(table, "step") or not known
    elif not holds_times(table, column):
        fits = is_unique(table, column)
    else:
        rising = all(text.isdecimal() and len(text) < 19 for text in texts) and len(texts) > 1
        rising = rising and all(int(a) < int(b) for a, b in pairwise(texts))
        is_other = key in words.NO_TIMES and key not in ("no", "nr")
        fits = rising and not is_other and not (is_index and texts[0] == "0")
    if fits and is_index:
        assign(table, column, "job", "recognised")
    elif fits:
        guess(table, column, "job", "the jobs' names")
    return [column] if fits else []


def is_unique(table: Table, column: int) -> bool:
    names = {cell_text(table.sheet.cell(row, column)) for row in table.body}
    return len(names - {""}) == len(table.body)


def unique_names(table: Table, column: int) -> list[str]:
    advice = "; name the column that tells jobs apart, or that of their machines, with "
    return table.names(column, "job", advice + option("columns"))
