"""The published layouts, each recognised by its first lines and the lengths of the rest."""

from collections.abc import Callable, Iterable
from contextlib import suppress

from shopwright.errors import InputError
from shopwright.formats.benchmarks import routes
from shopwright.formats.benchmarks.chiang import family_batches, has_family_times
from shopwright.formats.benchmarks.lines import (
    Block,
    Fields,
    Instance,
    Misfit,
    Row,
    runs,
    size_in_words,
)
from shopwright.formats.benchmarks.taillard import kind_by_bounds
from shopwright.formats.options import option, warn

_MATRIX_SHOPS = ("flow_shop", "open_shop", "parallel_machines")


class Readings:
    """What an instance can be: `likely` by its layout, or `possible` if the caller says so."""

    def __init__(self) -> None:
        self.likely: dict[str, Fields] = {}
        self.possible: dict[str, Fields] = {}

    def add(self, fields: Fields, *likely: str, possible: Iterable[str] = ()) -> "Readings":
        for kind in likely:
            self.likely.setdefault(kind, fields)
        for kind in (*likely, *possible):
            self.possible.setdefault(kind, fields)
        return self


def recognise(instance: Instance, wanted: str | None) -> Readings:
    """Every reading of an instance that begins with its numbers of jobs and machines."""
    head = instance.blocks[0]
    if not head.rows:
        raise head.error(0, "found no numbers")
    width, is_bare = len(head.rows[0]), len(instance.blocks) == 1
    if width == 1:
        _require_labels(instance, [])
        return _counts_on_two_lines(instance, wanted)
    if width > 6 and is_bare:
        raise head.error(0, "expected the numbers of jobs and machines, as no known layout fits")
    if width > 3 or not is_bare or wanted not in (None, "job_shop"):
        return _fixed_rows(instance, wanted)
    n, m = head.count(0, 0, "jobs"), head.count(0, 1, "machines")
    is_named = ".fjs" in head.source.lower()[-7:]
    flexible = None
    try:
        flexible = Readings().add(routes.flexible(head, n, m), "job_shop")
    except InputError:
        if is_named or _looks_flexible(instance, n, m):
            raise
    if flexible is None:
        return _fixed_rows(instance, wanted)
    if is_named or width == 3 or not all(len(row) in (n, m, 2 * m) for row in head.rows[1:]):
        return flexible
    return _flexible_or_fixed(instance, flexible, wanted)


def _fixed_rows(instance: Instance, wanted: str | None) -> Readings:
    """The layouts in which the header gives each line's length, and pairs in route order."""
    head = instance.blocks[0]
    labels = [block.label for block in instance.blocks[1:]]
    if has_family_times(instance):
        return Readings().add(family_batches(instance), "batch_machines")
    n, m = head.count(0, 0, "jobs"), head.count(0, 1, "machines")
    if "machines" in labels:
        return _times_and_machines(instance, n, m, wanted)
    if len(head.rows[0]) == 3 and head.rows[1:2] == [[m]]:
        fields = _pairs(head, 2, n, m, in_order=False) | _sections(instance, n, m)
        return Readings().add(fields, "parallel_machines")
    if not labels and (wanted == "job_shop" or (wanted is None and _has_routes(head, n, m))):
        return _routes(head, n, m, wanted)
    if "ssd" in labels or "reldue" in labels or _has_pairs(head, n, m):
        return _flow_pairs(instance, n, m, wanted)
    return _matrix(instance, n, m)


def _looks_flexible(instance: Instance, n: int, m: int) -> bool:
    """Whether a file that does not fit the flexible layout was meant to."""
    header, *rows = instance.blocks[0].rows
    if has_family_times(instance) or rows[:1] == [[m]]:
        return False
    fixed = sum(len(row) in (n, m) or _is_route(row, m) for row in rows)
    return fixed < sum(map(routes.is_flexible_line, rows)) or (len(header) == 3 and not fixed)


def _flexible_or_fixed(instance: Instance, flexible: Readings, wanted: str | None) -> Readings:
    """A few small numbers can fit the flexible layout and another one too."""
    head = instance.blocks[0]
    n, m = head.count(0, 0, "jobs"), head.count(0, 1, "machines")
    if len(head.rows) == n + 1 and all(_visits_each_once(row, m) for row in head.rows[1:]):
        warn(
            f"{head.source}: read as pairs of machine and time, but the flexible layout fits too; "
            "for that, let the file's name end in .fjs"
        )
        return _fixed_rows(instance, wanted)
    if wanted is None:
        with suppress(InputError):
            for kind, fields in _matrix(instance, n, m).likely.items():
                flexible.add(fields, kind)
    return flexible


def _is_route(row: Row, m: int) -> bool:
    return len(row) % 2 == 0 and all(-1 <= machine <= m for machine in row[::2])


def _visits_each_once(row: Row, m: int) -> bool:
    first = int(min(row[::2]) == 1)
    return len(row) == 2 * m and sorted(row[::2]) == list(range(first, first + m))


def _has_routes(head: Block, n: int, m: int) -> bool:
    """Whether the lines are pairs, and neither a flow shop's nor the rows of a matrix."""
    rows = head.rows[1:]
    if _has_pairs(head, n, m):
        line = sorted(rows[0][::2])
        others = [row for row in rows if row[::2] != line]
        # A machine named twice in one line of a flow shop is more likely a slip than a route.
        is_slip = len(others) == 1 < n - 1 and len(set(others[0][::2])) < m == len(others[0]) / 2
        return not is_slip and (bool(others) or not _visits_each_once(rows[0], m))
    is_matrix = {len(row) for row in rows} in ({n}, {m}) or len(head.rows[0]) > 3
    return not is_matrix and 2 * sum(_is_route(row, m) for row in rows) >= len(rows) == n


def _routes(head: Block, n: int, m: int, wanted: str | None) -> Readings:
    fields = routes.route_pairs(head, n, m)
    unusual = [at for at in range(1, n + 1) if len(fields["routes"][at - 1]) != m]
    unusual = unusual or [at for at in range(1, n + 1) if not _visits_each_once(head.rows[at], m)]
    if wanted is None and len(unusual) == 1 < n:
        routes.warn_of_lone_route(head, unusual[0])
    return Readings().add(fields, "job_shop")


def _transposed(rows: list[Row]) -> list[Row]:
    return [list(column) for column in zip(*rows, strict=True)]


def _require_labels(instance: Instance, expected: list[str]) -> None:
    for at, block in enumerate(instance.blocks[1:]):
        if expected[at : at + 1] != [block.label]:
            raise block.error(0, f"a section {block.label!r} does not belong in this layout")


def _has_pairs(head: Block, n: int, m: int) -> bool:
    if len(head.rows) < 2 or len(head.rows[1]) != 2 * m:
        return False
    # With twice as many jobs as machines, a machine's row is as long as a job's pairs.
    return n != 2 * m or len(head.rows) - 1 > m


def _matrix(instance: Instance, n: int, m: int) -> Readings:
    """`n m`, perhaps with Taillard's seed and bounds, then a row for each job or machine."""
    _require_labels(instance, ["times"])
    head, body = instance.blocks[0], instance.blocks[-1]
    first = 1 if body is head else 0
    if body is not head:
        head.require(1, (), "the header")
    taillard = len(head.rows[0]) == 5 or instance.mentions("initial seed")
    job_rows = n != m and not body.misfit(first, runs((n, m)), "")
    if taillard and not job_rows and len(times := body.numbers(first)) == n * m:
        return Readings().add({"processing": [times[job::n] for job in range(n)]}, "flow_shop")
    if len(body.rows) > first and len(body.rows[first]) == n != m:
        rows = body.require(first, runs((m, n)), f"a matrix of {size_in_words(n, m)}")
        fields = {"processing": _transposed(rows)}
        return Readings().add(fields, "flow_shop", possible=_MATRIX_SHOPS)
    rows = body.require(first, runs((n, m)), f"a matrix of {size_in_words(n, m)}")
    readings = Readings().add({"processing": rows}, "open_shop", possible=["parallel_machines"])
    return readings.add({"processing": _transposed(rows) if n == m else rows}, "flow_shop")


def _times_and_machines(instance: Instance, n: int, m: int, wanted: str | None) -> Readings:
    """Taillard's open shops and job shops: times, then the machine (from 1) that each is on."""
    _require_labels(instance, ["times", "machines"])
    head, times, machines = instance.blocks
    layout = f"a shop of {size_in_words(n, m)}"
    head.require(1, (), "the header")
    times.require(0, runs((n, m)), layout)
    # Some copies end with the optimum on a line of its own.
    machines.require(0, runs((n, m), (int(len(machines.rows) > n), 1)), layout)
    if wanted == "job_shop":
        return Readings().add(routes.times_on_machines(times, machines, n, m), "job_shop")
    visits, header = machines.rows[:n], head.rows[0]
    processing = [_by_machine(machines, j, visits[j], times.rows[j], 1) for j in range(n)]
    is_own = len(header) == 2 and all(row == sorted(row) for row in visits)  # as `write` saves
    if wanted is None and not is_own:
        stated = header[4:6] if len(header) == 6 and any(header[4:]) else machines.numbers(n) * 2
        kind, is_told = kind_by_bounds(times.rows, visits, *(stated or (0, 0)))
        if not is_told:
            warn(
                f"{head.source}: open shops and job shops share this layout, and the header's "
                f"bounds do not tell which this is, so it is read as {kind}; settle it with "
                f"{option('problem', 'open_shop')} or {option('problem', 'job_shop')}"
            )
        if kind == "job_shop":
            return _times_and_machines(instance, n, m, kind)
    return Readings().add({"processing": processing}, "open_shop")


def _by_machine(block: Block, row: int, machines: Row, times: Row, base: int) -> Row:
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
        processing.append(_by_machine(head, at, row[::2], row[1::2], base))
        if in_order and row[::2] != sorted(row[::2]):
            raise head.error(
                at,
                "this job visits the machines in an order of its own, so this is no flow shop; "
                f"for a job shop, give {option('problem', 'job_shop')}",
            )
    return {"processing": processing}


def _flow_pairs(instance: Instance, n: int, m: int, wanted: str | None) -> Readings:
    """`n m`, pairs of machine and time, and then Ruiz's optional sections."""
    fields = _pairs(instance.blocks[0], 1, n, m, in_order=wanted in (None, "flow_shop"))
    fields |= _sections(instance, n, m)
    if "setup" not in fields:
        return Readings().add(fields, "flow_shop", possible=_MATRIX_SHOPS)
    readings = Readings().add(fields | {"anticipatory": True}, "flow_shop")
    return readings.add(fields, possible=["parallel_machines"])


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
    release, due, unused, weight = _transposed(rows)
    if any(value != -1 for value in unused):
        warn(f"{block.source}: ignored the third column of Reldue; a job has one weight")
    fields = {"due": due, "weight": [1 if value == -1 else value for value in weight]}
    if any(value != -1 for value in release):
        fields["release"] = [0 if value == -1 else value for value in release]
    return fields


def _has_stages(rows: list[Row], could_be_due: bool) -> bool:
    """With as many jobs as stages, a line of due dates is as long as one of machine counts."""
    counts, *times = rows
    return not could_be_due or all(
        isinstance(count, int) and 1 <= count <= len(times) and count < sum(row)
        for count, row in zip(counts, times, strict=False)
    )


def _counts_on_two_lines(instance: Instance, wanted: str | None) -> Readings:
    """n on one line, and on the next the number of machines or one machine's capacity."""
    head = instance.blocks[0]
    if len(head.rows) < 3 or len(head.rows[1]) != 1:
        raise head.error(1, "expected one number (machines or capacity), and then the jobs")
    n, second, rows = head.count(0, 0, "jobs"), head.rows[1][0], head.rows[2:]
    readings = Readings()
    misfits: list[Misfit] = []

    def attempt(
        layout: str, widths: Iterable[int], build: Callable[[], Fields], *kinds: str
    ) -> None:
        if misfit := head.misfit(2, widths, layout):
            misfits.append(misfit)
        else:
            readings.add(build(), *kinds)

    def batch(*columns: str) -> Fields:
        fields: Fields = dict(zip(columns, _transposed(rows), strict=True))
        return fields | {"processing": [[p] for p in fields["processing"]], "capacity": [second]}

    is_batch = instance.mentions("capacity") or instance.mentions("end problem specification")
    if not is_batch:
        m = head.count(1, 0, "machines") if isinstance(second, int) else 0
        size = size_in_words(n, m)
        attempt(
            f"a flow shop of {size} with setups",
            runs((n, m), (m * n, n)),
            lambda: {
                "processing": rows[:n],
                "setup": [rows[n * k : n * (k + 1)] for k in range(1, m + 1)],
                "anticipatory": True,
            },
            "flow_shop",
        )
        attempt(
            f"a flow shop of {size} with due dates",
            runs((1, n), (n, m)),
            lambda: {"due": rows[0], "processing": rows[1:]},
            "flow_shop",
        )
        attempt(
            f"a flow shop of {size} with a seed and due dates",
            (m if at % 3 == 0 and at else 1 for at in range(3 * n + 1)),
            lambda: {"due": [row[0] for row in rows[2::3]], "processing": rows[3::3]},
            "flow_shop",
        )
        attempt(f"a matrix of {size}", runs((n, m)), lambda: {"processing": rows}, *_MATRIX_SHOPS)
        if misfit := head.misfit(2, runs((n + 1, m)), f"a line of {m} stages and {n} jobs"):
            misfits += [misfit] if wanted == "job_shop" or len(rows) == n + 1 else []
        elif wanted == "job_shop" or (wanted is None and _has_stages(rows, bool(readings.likely))):
            readings.add(routes.hybrid(head, n, m), "job_shop")
    layout = f"a batch machine with {n} jobs"
    queiroga = ("processing", "due", "size", "weight", "release")
    daste = ("processing", "size", "weight", "due")
    attempt(layout, runs((n, 5)), lambda: batch(*queiroga), "batch_machines")
    attempt(layout, runs((n, 4)), lambda: batch(*daste), "batch_machines")
    if not readings.likely:
        raise max(misfits, key=lambda misfit: misfit.row).error
    return readings
