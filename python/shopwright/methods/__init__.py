"""The algorithms, each a frozen configuration that `solve` takes as its `method`."""

from shopwright.methods._catalogue import from_dict, names, resolve
from shopwright.methods._crane_bounds import CraneBounds, crane_bounds
from shopwright.methods.annealing import Annealing
from shopwright.methods.auto import Auto
from shopwright.methods.base import Method
from shopwright.methods.evolution import Genetic, Nsga2
from shopwright.methods.iterated_greedy import IteratedGreedy
from shopwright.methods.milp import Milp
from shopwright.methods.rules import Rule

__all__ = [
    "Annealing",
    "Auto",
    "CraneBounds",
    "Genetic",
    "IteratedGreedy",
    "Method",
    "Milp",
    "Nsga2",
    "Rule",
    "crane_bounds",
    "from_dict",
    "names",
    "resolve",
]
