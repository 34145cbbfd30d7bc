"""The pieces of a plan, and the orders in which they can share cranes and tools."""


class Work:
    """A setup or a processing. It begins after each `(work, lag)` of `after` has ended.

    Nor does it begin before the work that it `follows` has begun, or end before that which `pulls`
    it begins.
    """

    __slots__ = (
        "after",
        "begin",
        "earliest",
        "end",
        "fixed",
        "follows",
        "hours",
        "length",
        "pulls",
    )

    def __init__(self, hours, length, earliest, fixed):
        self.hours, self.length, self.fixed, self.after = hours, length, fixed is not None, []
        self.earliest = earliest if fixed is None else fixed
        self.follows = self.pulls = None


class Load:
    """The jobs that a machine processes at once, with their setup if it has a length.

    `step` is the place in the job's route in a job shop, and None elsewhere.
    """

    __slots__ = ("family", "first", "jobs", "machine", "processing", "setup", "step")


def interleavings(rows):
    """Each merge of `rows` that keeps the order within every row."""
    rows = [row for row in rows if row]
    if len(rows) <= 1:
        yield rows[0] if rows else []
        return
    for i, row in enumerate(rows):
        for rest in interleavings([*rows[:i], row[1:], *rows[i + 1 :]]):
            yield [row[0], *rest]


def in_turn(holders, units):
    """Each `(first, last)` holder waits until fewer than `units` of those before it still hold."""
    return {
        first: ([last for _, last in holders[:place]], units)
        for place, (first, _) in enumerate(holders)
        if place >= units
    }
