"""Layouts with pairs `machine time` for each job, and Ruiz's sections after them."""

from shopwright.formats.benchmarks import routes
from shopwright.formats.benchmarks.lines import (
    Block,
    Fields,
    Instance,
    Row,
    runs,
    size_in_words,
    transposed,
)
from shopwright.formats.benchmarks.readings import MATRIX_SHOPS, Readings
from shopwright.formats.options import option, warn


def has_pairs(head: Block, n: int, m: int) -> bool:
    if len(head.rows) < 2 or len(head.rows[1]) != 2 * m:
        return False
    # With twice as many jobs as machines, a machine's row is as long as a job's pairs.
    return n != 2 * m or len(head.rows) - 1 > m


def has_routes(head: Block, n: int, m: int) -> bool:
    """Whether the lines are pairs, and neither a flow shop's nor the rows of a matrix."""
    rows = head.rows[1:]
    if has_pairs(head, n, m):
        line = sorted(rows[0][::2])
        others = [row for row in rows if row[::2] != line]
        # A machine named twice in one line of a flow shop is more likely a slip than a route.
        is_slip = len(others) == 1 < n - 1 and len(set(others[0][::2])) < m == len(others[0]) / 2
        return not is_slip and (bool(others) or not visits_each_once(rows[0], m))
    is_matrix = {len(row) for row in rows} in ({n}, {m}) or len(head.rows[0]) > 3
    return not is_matrix and 2 * sum(is_route(row, m) for row in rows) >= len(rows) == n


def is_route(row: Row, m: int) -> bool:
    return len(row) % 2 == 0 and all(-1 <= machine <= m for machine in row[::2])


def visits_each_once(row: Row, m: int) -> bool:
    first = int(min(row[::2]) == 1)
    return len(row) == 2 * m and sorted(row[::2]) == list(range(first, first + m))


def routed_pairs(head: Block, n: int, m: int, wanted: str | None) -> Readings:
    fields = routes.route_pairs(head, n, m)
    unusual = [at for at in range(1, n + 1) if len(fields["routes"][at - 1]) != m]
    unusual = unusual or [at for at in range(1, n + 1) if not visits_each_once(head.rows[at], m)]
    if wanted is None and len(unusual) == 1 < n:
        routes.warn_of_lone_route(head, unusual[0])
    return Readings().add(fields, "job_shop")


def flow_pairs(instance: Instance, n: int, m: int, wanted: str | None) -> Readings:
    """`n m`, pairs of machine and time, and then Ruiz's optional sections."""
    fields = _pairs(instance.blocks[0], 1, n, m, in_order=wanted in (None, "flow_shop"))
    fields |= _sections(instance, n, m)
    if "setup" not in fields:
        return Readings().add(fields, "flow_shop", possible=MATRIX_SHOPS)
    readings = Readings().add(fields | {"anticipatory": True}, "flow_shop")
    return readings.add(fields, possible=["parallel_machines"])


def parallel_pairs(instance: Instance, n: int, m: int) -> Readings:
    """`n m 1`, m, pairs, and then the same sections."""
    fields = _pairs(instance.blocks[0], 2, n, m, in_order=False) | _sections(instance, n, m)
    return Readings().add(fields, "parallel_machines")


def by_machine(block: Block, row: int, machines: Row, times: Row, base: int) -> Row:
    expected = list(range(base, base + len(times)))
    if machines == expected:
        return times
    if sorted(machines) != expected:
        raise block.error(row, f"expected each machine from {base} to {expected[-1]} once")
    return [time for _, time in sorted(zip(machines, times, strict=True))]


def _pairs(head: Block, first: int, n: int, m: int, *, in_order: bool) -> Fields:
    rows = head.require(
        first, runs((n, 2 * m)), f"a list of {size_in_words(n, m)} (machine, time, ...)"
    )
    base = 1 if min(rows[0][::2]) == 1 else 0
    processing = []
    for at, row in enumerate(rows, first):
        processing.append(by_machine(head, at, row[::2], row[1::2], base))
        if in_order and row[::2] != sorted(row[::2]):
            raise head.error(
                at,
                "this job visits the machines in an order of its own, so this is no flow shop; "
                f"for a job shop, give {option('problem', 'job_shop')}",
            )
    return {"processing": processing}


def _sections(instance: Instance, n: int, m: int) -> Fields:
    """`SSD` with a matrix for each machine, and `Reldue` with a row for each job."""
    fields: Fields = {}
    blocks = instance.blocks[:0:-1]
    while blocks:
        block = blocks.pop()
        if block.label == "reldue" and "due" not in fields:
            fields |= _due_dates(block, n)
        elif block.label == "ssd" and "setup" not in fields:
            block.require(0, (), "the line SSD, which M0 follows,")
            fields["setup"] = []
            for machine in range(m):
                if not blocks or blocks[-1].label != f"m{machine}":
                    raise block.error(n, f"expected the setup matrix M{machine} after this line")
                block = blocks.pop()
                fields["setup"].append(
                    block.require(0, runs((n, n)), f"a setup matrix of {n} jobs")
                )
        else:
            raise block.error(0, f"a section {block.label!r} does not belong here")
    return fields


def _due_dates(block: Block, n: int) -> Fields:
    rows = block.require(0, runs((n, 4)), f"a Reldue section of {n} jobs")
    release, due, unused, weight = transposed(rows)
    if any(value != -1 for value in unused):
        warn(f"{block.source}: ignored the third column of Reldue; a job has one weight")
    fields = {"due": due, "weight": [1 if value == -1 else value for value in weight]}
    if any(value != -1 for value in release):
        fields["release"] = [0 if value == -1 else value for value in release]
    return fields
