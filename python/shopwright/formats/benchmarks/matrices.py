"""A plain matrix of times, with a row for each job or for each machine, and a plain list."""

from shopwright.formats.benchmarks.lines import Instance, Row, runs, size_in_words, transposed
from shopwright.formats.benchmarks.readings import MATRIX_SHOPS, Readings
from shopwright.formats.options import warn


def matrix(instance: Instance, n: int, m: int, wanted: str | None) -> Readings:
    """`n m`, perhaps with Taillard's seed and bounds, then a row for each job or machine."""
    instance.require_labels(["times"])
    head, body = instance.blocks[0], instance.blocks[-1]
    first = 1 if body is head else 0
    if body is not head:
        head.require(1, (), "the header")
    job_rows = n != m and not body.misfit(first, runs((n, m)), "")
    if _is_taillard(instance) and not job_rows and len(times := body.numbers(first)) == n * m:
        fields = {"processing": [times[job::n] for job in range(n)]}
        return Readings(transpose=True).add(fields, "flow_shop")
    if len(body.rows) > first and len(body.rows[first]) == n != m:
        rows = body.require(first, runs((m, n)), f"a matrix of {size_in_words(n, m)}")
        fields = {"processing": transposed(rows)}
        return Readings(transpose=True).add(fields, "flow_shop", possible=MATRIX_SHOPS)
    rows = body.require(first, runs((n, m)), f"a matrix of {size_in_words(n, m)}")
    if n == m and wanted == "flow_shop" and rows != transposed(rows):
        warn(
            f"{head.source}: the matrix is square, and is read with a column for each job; settle "
            "it with transpose=True (--transpose), or transpose=False (--no-transpose) for a row"
        )
    readings = Readings().add({"processing": rows}, "open_shop", possible=["parallel_machines"])
    return readings.add({"processing": transposed(rows) if n == m else rows}, "flow_shop")


def stated_matrix(instance: Instance, transpose: bool) -> Readings | None:
    """A matrix that lies the way the caller says, whichever of its two sizes comes first."""
    if [block.label for block in instance.blocks[1:]] not in ([], ["times"]):
        return None
    lines = [row for block in instance.blocks for row in block.rows]
    first, sizes = _header(lines)
    rows = lines[first:]
    if not rows or any(len(row) != len(rows[0]) for row in rows):
        return None
    if sorted(sizes[:2]) != sorted([len(rows), len(rows[0])]) or first == 2 < len(sizes):
        return None
    fields = {"processing": transposed(rows) if transpose else rows}
    is_flow = _is_taillard(instance) or (transpose and first == 1 and sizes[0] != len(rows))
    likely = ["flow_shop"] if is_flow else MATRIX_SHOPS
    return Readings(transpose=transpose).add(fields, *likely, possible=MATRIX_SHOPS)


def identical_machines(
    instance: Instance, wanted: str | None, machines: int | None
) -> Readings | None:
    """The numbers of machines and jobs, in either order, and then one time for each job."""
    head = instance.blocks[0]
    if len(instance.blocks) > 1 or wanted not in (None, "parallel_machines"):
        return None
    first, sizes = _header(head.rows)
    if len(sizes) != 2 or len(times := head.numbers(first)) not in sizes:
        return None
    # Times on one line look like a matrix that has lost all its other rows.
    is_column = len(head.rows) - first == len(times) > 1
    is_wanted = wanted == "parallel_machines" or machines is not None
    at = 0 if sizes[1] == len(times) else 1
    # With a size of 1, the list is a matrix too.
    if not (is_wanted or is_column) or 1 in sizes:
        return None
    m = head.count(at, 0, "machines") if first == 2 else head.count(0, at, "machines")
    head.require_few_pairs(len(times), m)
    if len(head.rows) == first + 1 and machines is None:
        warn(
            f"{head.place(first)}: read as {len(times)} jobs on {m} identical machines, and not as "
            f"one row of a matrix; if that is meant, give machines={m} (--machines {m})"
        )
    return Readings().add({"processing": [[time] * m for time in times]}, "parallel_machines")


def _header(lines: list[Row]) -> tuple[int, Row]:
    """How many lines the header takes, and its numbers."""
    count = 2 if len(lines[0]) == 1 else 1
    return count, [number for row in lines[:count] for number in row]


def _is_taillard(instance: Instance) -> bool:
    return len(instance.blocks[0].rows[0]) == 5 or instance.mentions("initial seed")
