"""Which job waits for which: a column of the jobs table, or a table with a row for each pair."""

import re
from collections.abc import Iterator
from typing import Any

from shopwright.formats.sheets import Sheet, find_table
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.sheets.table import Names, suggestion
from shopwright.formats.tables.columns import filled_column, is_null
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.vocabulary import AFTER, BEFORE, JOB, LAG, PREDECESSORS, SUCCESSORS

Row = list[Number]

# As project planning tools write a link: a name, the kind of link, and a lag.
_LINK = re.compile(r"(.*?) ?(FS|SS|FF|SF)? ?(?:([-+]) ?([0-9.,:]+ ?[a-zA-Z]*))?")
_DECIMAL_COMMA = re.compile(r"\+ ?[0-9]+,[0-9]")


def read_precedences(jobs: Jobs, sheet: Sheet | None) -> dict[str, Any]:
    """The field `precedences`, if the tables state any."""
    rows = [
        *_column(jobs, PREDECESSORS),
        *([b, a, *lag] for a, b, *lag in _column(jobs, SUCCESSORS)),
    ]
    if sheet:
        rows += _pairs(sheet, jobs)
    return {"precedences": rows} if rows or sheet else {}


def _pairs(sheet: Sheet, jobs: Jobs) -> list[Row]:
    names = jobs.required_names(sheet)
    table = find_table(sheet, {"before": BEFORE, "after": (*AFTER, *JOB), "lag": LAG})
    # Beside "job", a column "after" says what the job comes after, so that pair is not taken.
    if set(JOB).intersection(table.keys) and not set(table.keys) & {"before", "after"}:
        waits = bool(set(PREDECESSORS).intersection(table.keys))
        before = table.require(*(PREDECESSORS if waits else JOB))
        after = table.require(*(JOB if waits else SUCCESSORS))
    else:
        before, after = table.require(*BEFORE), table.require(*AFTER)
    lags = table.column(*LAG)
    if lags is not None:
        jobs.values.note_unit(table, lags)
    rows: list[Row] = []
    for row in table.body:
        lag = None if lags is None else jobs.values.duration(table, row, lags)
        pair: Row = [names.at(table, row, before), names.at(table, row, after)]
        rows.append(pair if lag is None else [*pair, lag])
    table.warn_unused()
    return rows


def _column(jobs: Jobs, headers: tuple[str, ...]) -> Iterator[Row]:
    """Rows of a job that a cell names, the cell's own job, and perhaps a lag.

    A column `lag` beside the predecessors serves the links that state none.
    """
    table = jobs.table
    column = filled_column(table, *headers)
    if column is None:
        return
    if jobs.names is None:
        raise table.error(table.header_row, column, "this column needs a column 'job' of names")
    jobs.values.note_unit(table, column)
    lags = filled_column(table, "lag") if headers is PREDECESSORS else None
    if lags is not None:
        jobs.values.note_unit(table, lags)
    for job, row in enumerate(table.body):
        text = table.text(row, column)
        if jobs.names.find(text) is None and is_null(table, row, column):
            continue
        if ";" not in text and _DECIMAL_COMMA.search(text):
            cause = "a comma could be decimal or part two jobs; part them with ';' or ', '"
            raise table.error(row, column, f"in {text[:40]!r}, {cause}")
        shared = None if lags is None else jobs.values.duration(table, row, lags)
        for link in _links(text, jobs.names):
            other, *lag = _read_link(link, jobs, jobs.names, row, column)
            yield [other, job, *(lag or ([] if shared is None else [shared]))]


def _links(text: str, names: Names) -> list[str]:
    if names.find(text) is not None:
        return [text]
    links: list[str] = []
    for part in re.split("[;\n]" if ";" in text else "[,\n]", text):
        words = re.split(r"(?:[\s,/&]|\band\b)+", part.strip())
        are_names = names.find(part) is None and all(names.find(word) is not None for word in words)
        links += words if are_names else [" ".join(part.split())]
    return [link for link in links if link]


def _read_link(link: str, jobs: Jobs, names: Names, row: int, column: int) -> Row:
    table = jobs.table
    if (job := names.find(link)) is not None:
        return [job]
    found = _LINK.fullmatch(link[:300])
    assert found is not None
    name, kind, sign, lag = found.groups()
    # A name may itself end in such letters, as GLASS does.
    if (job := names.find(link[: found.start(3)] if sign else link)) is not None:
        kind = None
    elif (job := names.find(name)) is None:
        unknown = name if sign == "+" else link
        raise table.error(row, column, f"unknown job {unknown!r}{suggestion(unknown, names.names)}")
    if kind not in (None, "FS") or sign == "-":
        raise table.error(
            row, column, f"{link!r} is neither a job nor a link that a job can have: it waits for "
            "another's end (FS), and a lag must not be negative",
        )  # fmt: skip
    return [job] if lag is None else [job, jobs.values.duration_in(lag, table, row, column)]
