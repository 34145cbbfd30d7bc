"""The six kinds of scheduling problem."""

from shopwright.problems.base import Problem
from shopwright.problems.calendars import Calendar
from shopwright.problems.routes import Routes
from shopwright.problems.scaled import Scaled
from shopwright.problems.shifts import Shifts
from shopwright.problems.shops import (
    FIELDS,
    PROBLEM_TYPES,
    BatchMachines,
    FlowShop,
    JobShop,
    OpenShop,
    ParallelMachines,
    SingleMachine,
    from_dict,
    kinds_with,
)
from shopwright.problems.traits import Traits

__all__ = [
    "FIELDS",
    "PROBLEM_TYPES",
    "BatchMachines",
    "Calendar",
    "FlowShop",
    "JobShop",
    "OpenShop",
    "ParallelMachines",
    "Problem",
    "Routes",
    "Scaled",
    "Shifts",
    "SingleMachine",
    "Traits",
    "from_dict",
    "kinds_with",
]
