"""A setup time in each job's own row, which does not depend on the job before it."""

from typing import Any

import numpy as np

from shopwright.formats.options import option, warn
from shopwright.formats.sheets.numbers import Number
from shopwright.formats.tables.book import Book
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.machines import holds_times
from shopwright.formats.tables.mapping import columns_of, is_told
from shopwright.formats.tables.vocabulary import JOB_COLUMNS
from shopwright.problems import Problem

Fields = dict[str, Any]
_Times = dict[int | None, Number]
"""A job's setup time on each of its machines; None stands for all."""
_MAX_ENTRIES = 1_000_000
"""A table of setups grows with the square of the families, which reading must not."""


def setup_column(book: Book, jobs: Jobs) -> int | None:
    """Claim the column, unless other tables give the setups."""
    table = jobs.work.table
    if book.setups or "initial_setups" in book.tables or columns_of(jobs.table, "initial_setup"):
        return None
    if not any(holds_times(table, column) for column in columns_of(table, "setup")):
        return None
    column = table.column(*JOB_COLUMNS["setup"])
    if column is not None:
        jobs.values.note_unit(table, column)
    return column


def with_own_setups(shop: type[Problem], jobs: Jobs, column: int, families: Fields) -> Fields:
    """The fields of families with these setups: by family, by job, or as part of processing."""
    table, work = jobs.work.table, jobs.work
    place, by_job = table.place(None, column), _by_job(jobs, column)
    if shop.traits.visits_all and not work.shares_times and not is_told(table, column):
        told = option("columns", f"setup={table.headers[column]}")
        warn(f"{place}: took this setup to be needed on every machine; confirm that with {told}")
    if "setup" in shop.fields and by_job is not None:
        if "family" in families and (by_family := _by_family(by_job, families)) is not None:
            if tables := _tables(by_family, jobs, repeats=False):
                _warn_of_campaigns(jobs, place)
                return families | tables
        elif not _needs_families(shop, jobs, families):
            kinds = {tuple(sorted(own.items())): own for own in by_job}
            numbers = {kind: number for number, kind in enumerate(kinds)}
            if tables := _tables(list(kinds.values()), jobs, repeats=True):
                jobs.table.used -= set(_family_columns(jobs))
                return {"family": [numbers[tuple(sorted(own.items()))] for own in by_job]} | tables
    work.added_setups = column
    warn(
        f"{place}: these setups fit no table by family here, so added them to the processing times"
    )
    return families


def _by_job(jobs: Jobs, column: int) -> list[_Times] | None:
    """None if a job has two different setups on one machine."""
    work, found = jobs.work, []
    for rows in jobs.rows:
        own: _Times = {}
        for row in rows:
            time = jobs.values.work(work.table, row, column) or 0
            for machine in work.allowed(row) if jobs.has_operations else [None]:
                if own.setdefault(machine, time) != time:
                    return None
        found.append(own)
    return found


def _by_family(by_job: list[_Times], families: Fields) -> list[_Times] | None:
    """None if the jobs of a family differ."""
    found: list[_Times] = [{} for _ in families["family_names"]]
    for own, family in zip(by_job, families["family"], strict=True):
        if any(found[family].setdefault(machine, time) != time for machine, time in own.items()):
            return None
    return found


def _tables(kinds: list[_Times], jobs: Jobs, *, repeats: bool) -> Fields:
    """`setup` and `initial_setup`, unless too large. With `repeats`, also after the same kind."""
    machines = [*range(jobs.work.machine_count)] if jobs.has_operations else [None]
    if len(machines) * len(kinds) ** 2 > _MAX_ENTRIES:
        return {}
    initial = np.array([[own.get(machine, 0) for own in kinds] for machine in machines])
    setup = np.repeat(initial[:, None, :], len(kinds), axis=1)
    if not repeats:
        setup[:, np.arange(len(kinds)), np.arange(len(kinds))] = 0
    if jobs.has_operations:
        return {"setup": setup, "initial_setup": initial.T}
    return {"setup": setup[0], "initial_setup": initial[0]}


def _family_columns(jobs: Jobs) -> list[int]:
    table = jobs.table
    return [at for at, own in table.meanings.items() if own.field == "family" and at in table.used]


def _needs_families(shop: type[Problem], jobs: Jobs, families: Fields) -> bool:
    told = any(is_told(jobs.table, column) for column in _family_columns(jobs))
    return told or shop.traits.batches or not families.keys() <= {"family", "family_names"}


def _warn_of_campaigns(jobs: Jobs, place: str) -> None:
    for column in _family_columns(jobs):
        if jobs.table.meanings[column].basis != "told":
            header = jobs.table.headers[column]
            warn(
                f"{place}: took a setup to be needed only when {header!r} changes; confirm that "
                f"with {option('columns', f'family={header}')}, or set up for every job with "
                f"{option('columns', 'family=')}"
            )
