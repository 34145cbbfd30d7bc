"""The published layouts, each recognised by its first lines and the lengths of the rest."""

from contextlib import suppress

from shopwright.errors import InputError
from shopwright.formats.benchmarks import pairs, routes
from shopwright.formats.benchmarks.chiang import family_batches, has_family_times
from shopwright.formats.benchmarks.lines import Instance
from shopwright.formats.benchmarks.matrices import identical_machines, matrix, stated_matrix
from shopwright.formats.benchmarks.readings import MATRIX_SHOPS, Readings
from shopwright.formats.benchmarks.taillard import times_and_machines
from shopwright.formats.benchmarks.two_lines import counts_on_two_lines
from shopwright.formats.options import warn


def recognise(
    instance: Instance,
    wanted: str | None,
    transpose: bool | None = None,
    machines: int | None = None,
) -> Readings:
    """Every reading of an instance that begins with its numbers of jobs and machines."""
    head = instance.blocks[0]
    if not head.rows:
        raise head.error(0, "found no numbers")
    is_stated = transpose is not None and wanted in (None, *MATRIX_SHOPS)
    if is_stated and (readings := stated_matrix(instance, bool(transpose))):
        return readings
    return identical_machines(instance, wanted, machines) or _by_header(instance, wanted)


def _by_header(instance: Instance, wanted: str | None) -> Readings:
    head = instance.blocks[0]
    width, is_bare = len(head.rows[0]), len(instance.blocks) == 1
    if width == 1:
        instance.require_labels([])
        return counts_on_two_lines(instance, wanted)
    if width > 6 and is_bare:
        raise head.error(0, "expected the numbers of jobs and machines, as no known layout fits")
    if width > 3 or not is_bare or wanted not in (None, "job_shop"):
        return _fixed_rows(instance, wanted)
    n, m = head.count(0, 0, "jobs"), head.count(0, 1, "machines")
    is_named = head.source.lower().endswith((".fjs", ".fjs.gz"))
    flexible = None
    try:
        flexible = Readings().add(routes.flexible(head, n, m), "job_shop")
    except InputError:
        if _looks_flexible(instance, n, m, is_named):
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
        return times_and_machines(instance, n, m, wanted)
    if len(head.rows[0]) == 3 and head.rows[1:2] == [[m]]:
        return pairs.parallel_pairs(instance, n, m)
    if not labels and (wanted == "job_shop" or (wanted is None and pairs.has_routes(head, n, m))):
        return pairs.routed_pairs(head, n, m, wanted)
    if "ssd" in labels or "reldue" in labels or pairs.has_pairs(head, n, m):
        return pairs.flow_pairs(instance, n, m, wanted)
    return matrix(instance, n, m, wanted)


def _looks_flexible(instance: Instance, n: int, m: int, is_named: bool) -> bool:
    """Whether a file that does not fit the flexible layout was meant to."""
    header, *rows = instance.blocks[0].rows
    fixed = sum(len(row) in (n, m) or pairs.visits_each_once(row, m) for row in rows)
    if is_named:
        return fixed < len(rows)
    if has_family_times(instance) or rows[:1] == [[m]]:
        return False
    flexible = sum(map(routes.is_flexible_line, rows))
    if len(header) == 3:
        return fixed < max(1, flexible)
    return fixed < flexible and (
        2 * flexible >= len(rows) or not all(pairs.is_route(row, m) for row in rows)
    )


def _flexible_or_fixed(instance: Instance, flexible: Readings, wanted: str | None) -> Readings:
    """A few small numbers can fit the flexible layout and another one too."""
    head = instance.blocks[0]
    n, m = head.count(0, 0, "jobs"), head.count(0, 1, "machines")
    if len(head.rows) == n + 1 and all(pairs.visits_each_once(row, m) for row in head.rows[1:]):
        warn(
            f"{head.source}: read as pairs of machine and time, but the flexible layout fits too; "
            "for that, let the file's name end in .fjs"
        )
        return _fixed_rows(instance, wanted)
    if wanted is None:
        with suppress(InputError):
            for kind, fields in matrix(instance, n, m, wanted).likely.items():
                flexible.add(fields, kind)
    return flexible
