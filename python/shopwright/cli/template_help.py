"""What each column of a template means."""

from collections.abc import Mapping, Sequence

from shopwright.formats.sheets import Cell
from shopwright.problems import Problem

_MOMENT = "a time from the start, or a date"
_MACHINE_OR_ALL = "The machine; empty for all."
_MEANINGS = {
    "jobs": {
        "job": "The order's name, which no other may have.",
        "family": "Its mould, colour or recipe, by which setups go.",
        "processing": "How long it takes, in the time_unit of the settings or as h:mm.",
        "size": "How much of a machine's capacity it takes.",
        "release": f"It cannot begin earlier: {_MOMENT}. Empty is 0.",
        "due": f"It is late if it ends after this: {_MOMENT}. Empty is none.",
        "weight": "How much it counts in sums, such as total tardiness. Empty is 1.",
        "earliness_weight": "How much it counts in the total earliness. Empty is its weight.",
        "latest_end": f"It must end by then: {_MOMENT}. Empty is no limit.",
        "predecessors": "The jobs that must end first, with any lag: Bracket; Cover + 15.",
    },
    "operations": {
        "job": "The order, as in the table jobs.",
        "step": "Steps run from the lowest up. Rows with the same step are alternatives.",
        "machine": "A machine that can do the step.",
        "processing": "How long it takes there, in the time_unit of the settings or as h:mm.",
    },
    "machines": {
        "machine": "The machine's name. In a flow shop, jobs pass the machines in this order.",
        "capacity": "The most that the sizes of one batch may add up to.",
        "pausable": "yes if work may stop for a break and go on after it.",
        "available_from": f"It is busy until then: {_MOMENT}.",
        "initial_family": "The family that it is set up for at the start.",
    },
    "families": {
        "family": "The family's name.",
        "copies": "On how many machines its tool can be at once.",
    },
    "initial_setups": {
        "family": "The family of a machine's first job.",
        "time": "How long the setup before that job takes.",
    },
    "shifts": {
        "machine": _MACHINE_OR_ALL,
        "days": "Such as mon-fri, sat or daily.",
        "from": "The time of day at which the shift begins.",
        "to": "When it ends, which may be on the next day.",
    },
    "holidays": {"machine": _MACHINE_OR_ALL, "date": "A day without work."},
    "breaks": {
        "machine": _MACHINE_OR_ALL,
        "from": f"When the machine stops: {_MOMENT}.",
        "to": "When it can work again.",
    },
    "settings": {
        "problem": "The kind of shop.",
        "cranes": "How many setups can run at once. Delete the row for no limit.",
        "anticipatory": "yes if a setup may run before its job has arrived.",
        "allow_idle": "yes if a job may wait so as to be less early.",
        "buffers": "unlimited, blocking (a job stays until the next machine takes it) or no_wait.",
        "time_unit": "What plain numbers count: second, minute, hour or day.",
        "start": "The date of time 0, such as 2027-01-04 06:00. With it, the plan has dates.",
    },
}
_UNDER_NAMES = {
    "jobs": ("(a machine)", "How long the job takes there; empty if it does not use the machine."),
    "setups": ("(a family)", "The setup from the row's family to the column's."),
}


def help_rows(problem: Problem, tables: Mapping[str, Sequence[Sequence[Cell]]]) -> list[list[str]]:
    """A table that explains the others. Settings stand in rows, and are explained like columns."""
    named = {*(problem.machine_names or ()), *(problem.family_names or ())}
    rows = [["table", "column", "meaning"]]
    for table, (header, *body) in tables.items():
        columns = [row[0] for row in body] if table == "settings" else header
        # The corner of the setups' matrix heads no column.
        explained = dict(
            _UNDER_NAMES[table] if column in named else (column, _MEANINGS[table][column])
            for column in map(str, columns[table == "setups" :])
        )
        rows += [[table, *entry] for entry in explained.items()]
    return rows
