"""Sort, measure, thin and choose from sets of points, with every objective minimised.

Points are the rows of a (k, objectives) array or of nested lists. Integers of up to 64 bits are
compared exactly, and floats may be infinite but not NaN. No function changes its input.
"""

from shopwright.pareto._archive import Archive
from shopwright.pareto._choice import choose, knee, spread
from shopwright.pareto._measures import (
    crowding_distance,
    dynamic_crowding_distance,
    hypervolume,
    non_dominated,
    rank,
)

__all__ = [
    "Archive",
    "choose",
    "crowding_distance",
    "dynamic_crowding_distance",
    "hypervolume",
    "knee",
    "non_dominated",
    "rank",
    "spread",
]
