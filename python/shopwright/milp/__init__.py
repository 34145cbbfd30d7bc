"""Mixed-integer models of every shop. `Milp` solves them; `Model` extends and exports them."""

from shopwright.milp.linear import Constraint, Linear
from shopwright.milp.model import Model

__all__ = ["Constraint", "Linear", "Model"]
