"""The names of tables and columns, as header keys. The first of each is the one we write."""

import re
from collections.abc import Mapping

from shopwright.formats.sheets import header_key
from shopwright.formats.tables import words
from shopwright.formats.tables.words import keys
from shopwright.problems import FIELDS
from shopwright.problems.field_types import (
    Choice,
    Count,
    Field,
    Flag,
    Label,
    Processing,
    Quantity,
    UniqueNames,
)


def header_keys(name: str) -> tuple[str, ...]:
    """The headers of a field's column."""
    return header_key(name), *FIELDS[name].synonyms, *words.COLUMNS.get(name, ())


def column_fields(fields: Mapping[str, Field], axis: str) -> list[Quantity]:
    """Those of `fields` that are a column of numbers in the table of jobs, or of machines."""
    return [
        field
        for field in fields.values()
        if isinstance(field, Quantity)
        and not isinstance(field, Processing)
        and field.layouts == ((axis,),)
    ]


def _columns(axis: str) -> dict[str, tuple[str, ...]]:
    return {f.name: header_keys(f.name) for f in column_fields(FIELDS, axis)}


TABLES = {
    "settings": ("settings", "setting", "options"),
    "jobs": ("jobs", "job", "orders", "tasks"),
    "operations": ("operations",),
    "machines": ("machines", "machine"),
    "families": ("families", "family", "moulds", "molds", "recipes"),
    "setups": ("setups", "setup", "setuptimes", "setupmatrix", "changeovers"),
    "initial_setups": ("initialsetups", "initialsetup"),
    "eligible": ("eligible", "eligibility"),
}
RULE_TABLES = {
    "precedences": ("precedences", "precedence", "predecessors", "dependencies"),
    "shifts": ("shifts", "shift", "workinghours"),
    "holidays": ("holidays", "holiday"),
    "downtime": ("downtime", "downtimes", "maintenance"),
    "breaks": ("breaks", "break"),
}
TABLES = {role: (*own, *words.TABLES.get(role, ())) for role, own in (TABLES | RULE_TABLES).items()}

_WORDS = words.COLUMNS
JOB = keys("job, job name, job id, job no, job number, name, id, task, jobs, order")
JOB = (*JOB, *keys("order no, order number, order id"), *words.ORDER, *_WORDS["job"])
FAMILY = header_keys("family")
RECIPE = words.RECIPE
"""Further headers of the family, on batch machines."""
JOB_MACHINE = (*_WORDS["machine"], *_WORDS["allowed"])
MACHINE = (*keys("machine, machine name, machine id, name, id"), *_WORDS["machine"])
MACHINE = (*MACHINE, *words.LIKE_MACHINES)
INITIAL_SETUP = header_keys("initial_setup")
SETUP_TIME = ("time", "setup", "setuptime", "duration", *_WORDS["setup"], "sure", "zeit", "dauer")
_LABELS = keys(
    "job, family, mould, mold, product, item, part, article, colour, color, recipe, type, group",
    "is, aile, kalip, urun, renk, recete, auftrag, familie, werkzeug, produkt, artikel, farbe",
)
FROM, TO = (
    tuple(word + label for label in ("", *_LABELS) for word in _WORDS[end])
    + tuple(label + word for label in _LABELS for word in _WORDS[end])
    for end in ("from", "to")
)
EVERY = ("all", "any", "*", "alle", "hepsi", "tümü", "tumu")
"""What a cell may hold in place of each machine's name, or each family's."""

PREDECESSORS = ("predecessors", "predecessor", "dependson", "waitsfor", *_WORDS["predecessors"])
SUCCESSORS = ("successors", "successor", *_WORDS["successors"])
BEFORE = ("before", "first", "from", *PREDECESSORS)
AFTER = ("after", "then", "to", *SUCCESSORS)
LAG = keys("lag, delay, wait, bekleme, wartezeit")

DAYS = keys("days, day, weekdays, weekday, gunler, gun, tage, tag, wochentage, wochentag")
BEGIN = keys("from, begin, start, first, baslangic, von, beginn")
END = keys("to, end, until, finish, last, bitis, bis, ende")
HOLIDAY = keys("day, dates, holiday, holidays, date, tarih, datum")
REMARKS = keys(
    "shift, name, holiday, reason, description, note, notes, comment",
    "vardiya, aciklama, neden, schicht, grund, bezeichnung, bemerkung",
)
"""Columns of the calendar's tables that are only for people to read."""
AROUND_THE_CLOCK = ("daily", "00:00-24:00")

NULLS = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "no limit", "unlimited", "yok", "keine")
"""What a cell may hold where a field is null."""

WORK_COLUMNS = {
    "job": JOB,
    "processing": header_keys("processing"),
    "machine": JOB_MACHINE,
    **{name: _WORDS[name] for name in ("step", "setup", "quantity", "cycle_time", "rate")},
    "cavities": _WORDS["cavities"],
    "product": words.PRODUCT,
}
"""The columns of a table of operations, which the jobs table may have as well."""

JOB_COLUMNS = {
    **WORK_COLUMNS,
    "family": FAMILY,
    **_columns("job"),
    "initial_setup": INITIAL_SETUP,
    "predecessors": PREDECESSORS,
    "successors": SUCCESSORS,
    "lag": ("lag",),
}
MACHINE_COLUMNS = {
    "machine": MACHINE,
    **_columns("machine"),
    **{name: header_keys(name) for name in ("pausable", "available_from", "initial_family")},
    "group": _WORDS["group"],
}
FAMILY_COLUMNS = {
    "family": (*FAMILY, *RECIPE, "name"),
    "copies": header_keys("copies"),
    "initial_setup": INITIAL_SETUP,
}
SETUP_COLUMNS = {"from": FROM, "to": TO, "setup": SETUP_TIME, "machine": _WORDS["machine"]}

TIME_FIELDS: tuple[str, ...] = ("processing", "cycle_time", "rate", "setup", "initial_setup", "lag")
TIME_FIELDS += ("release", "due", "latest_end", "available_from")
AMOUNT_FIELDS = ("quantity", "weight", "earliness_weight", "size", "capacity")
UNIT = "unit"
"""In place of a field, for a column that holds the units of others."""
DETAILS = "details"
"""In place of a field, for the columns that are only carried along to the plan."""
COLUMN_FIELDS = (*(JOB_COLUMNS | MACHINE_COLUMNS | FAMILY_COLUMNS | SETUP_COLUMNS), DETAILS)

SHOP_SETTINGS = tuple(
    name
    for name, field in FIELDS.items()
    if isinstance(field, Choice | Count | Flag) and not isinstance(field, Label)
)
"""The fields that hold one value for the whole shop, each a row of the settings table."""

SHARED_SETTINGS = tuple(name for name, field in FIELDS.items() if () in field.layouts)
"""The fields that are a row of the settings for all machines or families, or a column for each."""

VALUE_SETTINGS = ("problem", *SHOP_SETTINGS, *SHARED_SETTINGS, "start", "time_unit")

NAME_SWITCHES = tuple(name for name, field in FIELDS.items() if isinstance(field, UniqueNames))
"""Set to "no", these say that the labels in the tables are only there to link them."""

HEADER_KEYS = frozenset((*SETUP_TIME, "from", "to", "previous", "next")).union(
    *JOB_COLUMNS.values()
)
"""The headers that are not taken for a machine's name."""

MACHINE_PREFIX = re.compile(r"(?:machine|processing): ?", re.IGNORECASE)
"""Marks a column as a machine's, even if the machine is called "due"."""

NUMBERED_MACHINE = re.compile(r"(?:m|machine|makine|makina|maschine)[0-9]+")
"""The key of a column that is plainly a machine's."""
