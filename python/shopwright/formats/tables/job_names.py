"""Which column names the jobs."""

from itertools import pairwise

from shopwright.formats.options import option
from shopwright.formats.sheets import Table, Values
from shopwright.formats.sheets.sheet import cell_text
from shopwright.formats.tables import words
from shopwright.formats.tables.machines import holds_times
from shopwright.formats.tables.mapping import assign, columns_of, guess, is_told, may_guess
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
    if column in table.used or is_told(table, column):
        return []
    are_words = is_unique(table, column) and not holds_times(table, column)
    is_index = not key or key.startswith("unnamed")  # as pandas saves it
    if known:
        fits = known.field in ("product", "step") and are_words
        fits = fits or (known.field == "product" and may_repeat and bool(columns_of(table, "step")))
    elif key in HEADER_KEYS or is_unique(table, column):
        fits = key not in HEADER_KEYS and (are_words or _numbers_jobs(table, column, is_index))
    else:
        fits = may_repeat
    if fits and (is_index or (known and are_words)):
        assign(table, column, "job", "recognised")
    elif fits:
        guess(table, column, "job", "the jobs' names")
    return [column] if fits else []


def _numbers_jobs(table: Table, column: int, is_index: bool) -> bool:
    """Whether numbers count up, or rise for too long to be chance. From 0, they only count rows."""
    texts = [cell_text(table.sheet.cell(row, column)) for row in table.body]
    is_other = table.keys[column] in words.NO_TIMES and table.keys[column] not in ("no", "nr")
    if is_other or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    rises = [int(after) - int(before) for before, after in pairwise(texts)]
    if not rises or min(rises) < 1 or (is_index and texts[0] == "0"):
        return False
    return max(rises) == 1 or len(rises) > 3 or len(texts[0]) > 3


def is_unique(table: Table, column: int) -> bool:
    names = {cell_text(table.sheet.cell(row, column)) for row in table.body}
    return len(names - {""}) == len(table.body)


def unique_names(table: Table, column: int) -> list[str]:
    advice = "; name the column that tells jobs apart, or that of their machines, with "
    return table.names(column, "job", advice + option("columns"))
