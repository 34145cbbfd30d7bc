"""Shopwright: a machine-scheduling solver."""

from shopwright import generate, pareto
from shopwright.checking import check
from shopwright.errors import InputError, Interrupted, ScheduleError
from shopwright.formats import InputWarning, read, write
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
    OpenShop,
    ParallelMachines,
    Problem,
    SingleMachine,
    from_dict,
)
from shopwright.result import Progress, Result, Solution
from shopwright.schedule import Operation, Schedule

__all__ = [
    "BatchMachines",
    "Criterion",
    "FlowShop",
    "InputError",
    "InputWarning",
    "Interrupted",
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
    "Single",
    "SingleMachine",
    "Solution",
    "Weighted",
    "check",
    "from_dict",
    "generate",
    "pareto",
    "parse_objective",
    "read",
    "write",
]
