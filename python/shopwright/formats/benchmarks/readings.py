"""What a file can be, before the caller or the layout settles it."""

from collections.abc import Iterable

from shopwright.formats.benchmarks.lines import (
    Fields,
)

MATRIX_SHOPS = ("flow_shop", "open_shop", "parallel_machines")


class Readings:
    """What an instance can be: `likely` by its layout, or `possible` if the caller says so."""

    def __init__(self, *, transpose: bool = False) -> None:
        self.likely: dict[str, Fields] = {}
        self.possible: dict[str, Fields] = {}
        self.transpose = transpose
        """Whether the layout has a column for each job."""

    def add(self, fields: Fields, *likely: str, possible: Iterable[str] = ()) -> "Readings":
        for kind in likely:
            self.likely.setdefault(kind, fields)
        for kind in (*likely, *possible):
            self.possible.setdefault(kind, fields)
        return self
