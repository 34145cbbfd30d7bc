"""Shopwright: a machine-scheduling solver."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from shopwright import _aliases as _aliases
from shopwright import generate, methods, milp, operators, pareto, plot
from shopwright._native import __version__
from shopwright.checking import check
from shopwright.crosstable import CrossTable, cross_table
from shopwright.encodings import Encoding, decode, encode, evaluate
from shopwright.errors import InputError, ScheduleError
from shopwright.formats import (
    InputWarning,
    Inspection,
    from_tables,
    inspect,
    read,
    to_tables,
    write,
)
from shopwright.formats.schedules import read_schedule, schedule_frame, write_schedule
from shopwright.objectives import (
    Criterion,
    Lex,
    Objective,
    Pareto,
    Single,
    Weighted,
    parse_objective,
)
from shopwright.problems import (
    BatchMachines,
    FlowShop,
    JobShop,
    OpenShop,
    ParallelMachines,
    Problem,
    Shifts,
    SingleMachine,
    from_dict,
)
from shopwright.result import Infeasible, Interrupted, Progress, Result, Solution
from shopwright.schedule import Operation, Schedule
from shopwright.search import Search
from shopwright.solving import solve

if _TYPE_CHECKING:
    from shopwright import experiments
else:

    def __getattr__(name: str) -> object:
        # It brings in sqlite3 and more, which a plain solve should not wait for.
        if name == "experiments":
            return _import_module("shopwright.experiments")
        raise AttributeError(f"module 'shopwright' has no attribute {name!r}")


__all__ = [
    "BatchMachines",
    "Criterion",
    "CrossTable",
    "Encoding",
    "FlowShop",
    "Infeasible",
    "InputError",
    "InputWarning",
    "Inspection",
    "Interrupted",
    "JobShop",
    "Lex",
    "Objective",
    "OpenShop",
    "Operation",
    "ParallelMachines",
    "Pareto",
    "Problem",
    "Progress",
    "Result",
    "Schedule",
    "ScheduleError",
    "Search",
    "Shifts",
    "Single",
    "SingleMachine",
    "Solution",
    "Weighted",
    "__version__",
    "check",
    "cross_table",
    "decode",
    "encode",
    "evaluate",
    "experiments",
    "from_dict",
    "from_tables",
    "generate",
    "inspect",
    "methods",
    "milp",
    "operators",
    "pareto",
    "parse_objective",
    "plot",
    "read",
    "read_schedule",
    "schedule_frame",
    "solve",
    "to_tables",
    "write",
    "write_schedule",
]
