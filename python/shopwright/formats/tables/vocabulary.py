"""The names of tables and columns, as header keys. The first of each is the one we write."""

import re

TABLES = {
    "settings": ("settings", "setting", "options"),
    "jobs": ("jobs", "job", "orders", "tasks"),
    "machines": ("machines", "machine"),
    "families": ("families", "family", "moulds", "molds"),
    "setups": ("setups", "setup", "setuptimes", "setupmatrix", "changeovers"),
    "initial_setups": ("initialsetups", "initialsetup"),
    "eligible": ("eligible", "eligibility"),
}

_ORDER = ("order", "orderno", "ordernumber", "orderid")
JOB = ("job", "jobname", "jobid", "jobno", "jobnumber", "name", "id", "task", "jobs", *_ORDER)
FAMILY = ("family", "setupfamily", "mould", "mold")
MACHINE = ("machine", "machinename", "machineid", "name", "id", "machines")
INITIAL_SETUP = ("initialsetup", "initialsetuptime", "firstsetup")
CAPACITY = ("capacity",)
SETUP_TIME = ("time", "setup", "setuptime", "duration", "changeover", "changeovertime")
FROM = ("from", "previous", "fromjob", "fromfamily", "frommould", "frommold", "previousjob")
TO = ("to", "next", "tojob", "tofamily", "tomould", "tomold", "nextjob")

JOB_COLUMNS = {
    "job": JOB,
    "family": FAMILY,
    "processing": (
        "processing",
        "processingtime",
        "processingtimes",
        "duration",
        "runtime",
        "time",
    ),
    "release": ("release", "releasedate", "releasetime", "ready", "readytime", "earlieststart"),
    "due": ("due", "duedate", "duetime", "deadline"),
    "weight": ("weight",),
    "size": ("size", "jobsize"),
    "initialsetup": INITIAL_SETUP,
}

HEADER_KEYS = frozenset(SETUP_TIME).union(*JOB_COLUMNS.values(), MACHINE, FROM, TO)

NOT_MACHINES = frozenset(
    ("quantity", "qty", "amount", "priority", "price", "cost", "value", "total", "sum", "no")
).union(("customer", "article", "item", "part", "week", "note", "notes", "comment", "remarks"))
"""Columns that may hold numbers, but are never guessed to be machines."""

MACHINE_PREFIX = re.compile(r"(?:machine|processing): ?", re.IGNORECASE)
"""Marks a column as a machine's, even if the machine is called "due"."""

NUMBERED_MACHINE = re.compile(r"(?:m|machine)[0-9]+")
"""The key of a column that is plainly a machine's."""
