"""OR-Library's weighted tardiness files: n times, n weights and n due dates, over and over."""

from math import isqrt

from shopwright.formats.benchmarks.lines import Block, Row

_INSTANCES = 125
_PUBLISHED_SIZES = (40, 50, 100)
_MAX_TIME, _MAX_WEIGHT = 100, 10


def weighted_tardiness(block: Block, *, expected: bool) -> list[dict[str, Row]]:
    """The instances in a block, or none if it is not such a file.

    There is no header, so n comes from the count of numbers (a whole file has 125 instances) and
    from the ranges that times and weights were drawn from. `expected` says that the caller
    asked for a single machine, which allows sizes that were never published.
    """
    numbers = block.numbers()
    jobs, rest = divmod(len(numbers), 3)
    if rest or not jobs:
        return []
    divisors = [d for d in range(1, isqrt(jobs) + 1) if jobs % d == 0]
    sizes = {*divisors, *(jobs // d for d in divisors)}
    fitting = [n for n in sizes if _within_ranges(numbers, n)]
    whole = jobs // _INSTANCES if jobs % _INSTANCES == 0 else None
    if whole in fitting:
        n = whole
    elif len(fitting) == 1 and (expected or fitting[0] in _PUBLISHED_SIZES):
        n = fitting[0]
    elif whole and (expected or (whole in _PUBLISHED_SIZES and len(block.rows[0]) > 6)):
        n = whole
    else:
        return []
    return [
        {
            "processing": numbers[at : at + n],
            "weight": numbers[at + n : at + 2 * n],
            "due": numbers[at + 2 * n : at + 3 * n],
        }
        for at in range(0, len(numbers), 3 * n)
    ]


def _within_ranges(numbers: Row, n: int) -> bool:
    return all(
        1 <= numbers[at + n] <= _MAX_WEIGHT and 1 <= numbers[at] <= _MAX_TIME
        for first in range(0, len(numbers), 3 * n)
        for at in range(first, first + n)
    )
