"""Put the tables of a book together as the fields of a problem."""

from typing import Any

from shopwright.errors import InputError
from shopwright.formats.options import ReadOptions, option, warn
from shopwright.formats.sheets import Table, Values, read_values
from shopwright.formats.tables.book import Book
from shopwright.formats.tables.calendars import Calendars
from shopwright.formats.tables.columns import optional_column, read_columns, sort_out_weights
from shopwright.formats.tables.details import read_details, warn_of_other_columns
from shopwright.formats.tables.families import read_families
from shopwright.formats.tables.jobs import Jobs
from shopwright.formats.tables.machines import machines_table
from shopwright.formats.tables.mapping import (
    columns_of,
    need_told_headers,
    open_table,
    require_told_used,
)
from shopwright.formats.tables.own_setups import setup_column, with_own_setups
from shopwright.formats.tables.precedences import read_precedences
from shopwright.formats.tables.processing import has_routes, order_machines, read_processing
from shopwright.formats.tables.rules import machine_rules
from shopwright.formats.tables.vocabulary import (
    FAMILY_COLUMNS,
    JOB_COLUMNS,
    MACHINE_COLUMNS,
    NAME_SWITCHES,
    SHOP_SETTINGS,
    WORK_COLUMNS,
)
from shopwright.problems import PROBLEM_TYPES, Problem, kinds_with

Fields = dict[str, Any]


def parse_tables(book: Book, options: ReadOptions, given: Fields | None = None) -> Fields:
    """The JSON fields of a book. `options` outrank its settings; `given` holds further ones."""
    options.require_index(book.source, 1)
    book.settings |= (given or {}) | options.rules
    options = options.over(book.settings)
    fields, values = read_values(options, lambda values: (_fields(book, values), values))
    if options.start is not None:
        fields["start"] = options.start
    if options.time_unit or values.used_unit or (values.start and values.unit):
        fields["time_unit"] = values.unit
    for key in NAME_SWITCHES:
        if book.settings.get(key) is False:
            fields.pop(key, None)
    return fields


def _fields(book: Book, values: Values) -> Fields:
    book.values, settings = values, book.settings
    need_told_headers(book.sheets, values)
    sheet = book.tables.get("machines")
    machines, listed = machines_table(sheet, values) if sheet else (None, None)
    jobs = Jobs(book.tables["jobs"], listed, values, book.tables.get("operations"))
    sort_out_weights(jobs.table, machines, values)
    shop = PROBLEM_TYPES[values.options.problem or _infer_kind(book, jobs, machines)]
    _require_fitting_tables(book, shop, jobs)
    if shop.traits.one_job_order and not listed:
        order_machines(jobs)

    fields, places = read_columns(book.source, shop, jobs.table, machines, values)
    fields |= {
        key: settings[key] for key in SHOP_SETTINGS if key in shop.fields and key in settings
    }
    fields |= _families_and_setups(book, shop, jobs, machines)
    fields |= read_processing(shop, jobs, book.tables.get("eligible"))
    if shop.traits.batches and values.settled:
        _require_room(jobs.table, places["size"], fields)
    fields |= machine_rules(machines, settings, values)
    fields |= read_precedences(jobs, book.tables.get("precedences"))
    fields |= Calendars(jobs.machines, values).read(book)
    if values.start and not (values.unit or values.used_unit):
        cause = f"with a start, say what times count: {option('time_unit')}"
        values.need("time_unit", InputError(f"{book.source}: {cause}"))
    names = {"job_names": jobs.names, "machine_names": jobs.keeps_machine_names and jobs.machines}
    jobs.require_agreement()
    require_told_used(book.source, shop.kind, values)
    warn_of_other_columns(jobs.unfolded, JOB_COLUMNS)
    if jobs.work.table is not jobs.unfolded:
        warn_of_other_columns(jobs.work.table, WORK_COLUMNS)
    if machines:
        warn_of_other_columns(machines, MACHINE_COLUMNS)
    named = {key: own.names for key, own in names.items() if own}
    book.details = read_details(jobs)
    return {"problem": shop.kind, **fields, **named}


def _families_and_setups(
    book: Book, shop: type[Problem], jobs: Jobs, machines: Table | None
) -> Fields:
    own = setup_column(book, jobs)
    takes_families = "setup" in shop.fields
    fields = read_families(book, shop, jobs, machines, own is not None) if takes_families else {}
    return fields if own is None else with_own_setups(shop, jobs, own, fields)


def _infer_kind(book: Book, jobs: Jobs, machines: Table | None) -> str:
    work = jobs.work
    if jobs.values.options.says_line:
        return "flow_shop"
    if has_routes(jobs):
        if jobs.step_column is None:
            warn(
                f"{work.table.place()}: took the rows of a job as its steps, in their order; "
                f"confirm that with {option('problem', 'job_shop')}, or give flow_shop, or "
                "parallel_machines if they are alternatives"
            )
        return "job_shop"
    has_setups = bool(book.setups) or "initial_setups" in book.tables
    has_sizes = bool(columns_of(jobs.table, "size"))
    one_machine = jobs.machines is None or len(jobs.machines) == 1
    if has_sizes and machines and columns_of(machines, "capacity"):
        return "batch_machines"
    if stated := _settings_of_one_kind(book, jobs.values):
        return kinds_with(stated[0])[0]
    if one_machine and not any(key in ("size", "jobsize") for key in jobs.table.keys):
        return "single_machine"
    has_choice = "eligible" in book.tables or work.machine_cells or jobs.has_operations
    if has_choice or (work.shares_times and not one_machine):
        return "parallel_machines"
    kinds = ["single_machine"] if one_machine else ["parallel_machines", "flow_shop"]
    kinds += [] if has_setups or one_machine else ["open_shop"]
    kinds += ["batch_machines"] if has_sizes else []
    cause = (
        f"these tables could be {' or '.join(kinds)}; say which with {option('problem')}, or in a "
        "row 'problem' of a settings table"
    )
    if any(work.table.meanings[at].basis == "guessed" for at in work.time_columns[1:]):
        cause += f"; if only one column holds times, give {option('columns', 'processing=HEADER')}"
    jobs.values.need("problem", InputError(f"{book.source}: {cause}"))
    return kinds[0]


def _settings_of_one_kind(book: Book, values: Values) -> list[str]:
    """The stated fields that only some kinds of shop take."""
    of_some = (key for key in SHOP_SETTINGS if len(kinds_with(key)) < len(PROBLEM_TYPES))
    stated = [key for key in of_some if book.settings.get(key) not in (None, False, "unlimited")]
    stated += [] if book.settings.get("copies") is None else ["copies"]
    if sheet := book.tables.get("families"):
        families = open_table(sheet, FAMILY_COLUMNS, values)
        stated += [] if optional_column(families, "copies") is None else ["copies"]
    return stated


def _require_fitting_tables(book: Book, shop: type[Problem], jobs: Jobs) -> None:
    """Refuse what would change the answer but has no meaning for this kind of shop."""
    kind = shop.kind
    for key in _settings_of_one_kind(book, jobs.values):
        if key not in shop.fields:
            owners = " and ".join(kinds_with(key))
            raise InputError(f"{book.source}: {key} is a setting of {owners}, not of {kind}")
    setups = [sheet for _, sheet in book.setups]
    setups += [book.tables[role] for role in ("initial_setups", "families") if role in book.tables]
    if setups and "setup" not in shop.fields:
        raise setups[0].error(None, None, f"{kind} has no setups or families")
    if "eligible" in book.tables and ("eligible" not in shop.fields or jobs.machines is None):
        cause = "lists its machines by step" if shop.traits.routed else "has no choice of machines"
        raise book.tables["eligible"].error(None, None, f"{kind} {cause}")
    count = len(jobs.machines) if jobs.machines else 0
    if shop.traits.one_machine and count > 1:
        raise InputError(f"{book.source}: {kind} has one machine, but there are {count}")
    if not shop.traits.one_machine and count == 0 and jobs.work.time_columns:
        cause = (
            f"{kind} needs a machines table, a column of times for each machine, a column "
            f"'machine', or {option('machines')}"
        )
        jobs.values.need("machines", jobs.table.error(None, None, cause))


def _require_room(table: Table, size_column: int, fields: Fields) -> None:
    """The problem would refuse a job that is too large as well, but could not name its cell."""
    size, capacity = fields["size"], fields["capacity"]
    for job, row in enumerate(table.body):
        eligible = fields["eligible"][job] if "eligible" in fields else [True] * len(capacity)
        largest = max(room for room, usable in zip(capacity, eligible, strict=True) if usable)
        if size[job] > largest:
            cause = f"the job fits no machine; the largest capacity it may use is {largest}"
            raise table.error(row, size_column, cause)
