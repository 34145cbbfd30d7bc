"""The five kinds of scheduling problem."""

from shopwright.problems.base import Problem
from shopwright.problems.scaled import Scaled
from shopwright.problems.shops import (
    PROBLEM_TYPES,
    BatchMachines,
    FlowShop,
    OpenShop,
    ParallelMachines,
    SingleMachine,
    from_dict,
)

__all__ = [
    "PROBLEM_TYPES",
    "BatchMachines",
    "FlowShop",
    "OpenShop",
    "ParallelMachines",
    "Problem",
    "Scaled",
    "SingleMachine",
    "from_dict",
]
