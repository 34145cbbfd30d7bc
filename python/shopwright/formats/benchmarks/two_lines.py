"""Layouts that begin with two lines of one number each."""

from collections.abc import Callable, Iterable

from shopwright.formats.benchmarks import routes
from shopwright.formats.benchmarks.lines import (
    Fields,
    Instance,
    Misfit,
    Row,
    runs,
    size_in_words,
    transposed,
)
from shopwright.formats.benchmarks.readings import MATRIX_SHOPS, Readings
from shopwright.formats.options import option, warn

_MANY_MACHINES = 5


def counts_on_two_lines(instance: Instance, wanted: str | None) -> Readings:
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
        fields: Fields = dict(zip(columns, transposed(rows), strict=True))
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
        attempt(f"a matrix of {size}", runs((n, m)), lambda: {"processing": rows}, *MATRIX_SHOPS)
        if misfit := head.misfit(2, runs((n + 1, m)), f"a line of {m} stages and {n} jobs"):
            misfits += [misfit] if wanted == "job_shop" or len(rows) == n + 1 else []
        elif wanted == "job_shop" or (wanted is None and _has_stages(rows, bool(readings.likely))):
            readings.add(routes.hybrid(head, n, m), "job_shop")
            if wanted is None and max(rows[0]) > max(n, _MANY_MACHINES):
                warn(
                    f"{head.place(2)}: read as the machines at each stage, though they outnumber "
                    f"the jobs; if that is meant, give {option('problem', 'job_shop')}"
                )
    layout = f"a batch machine with {n} jobs"
    queiroga = ("processing", "due", "size", "weight", "release")
    daste = ("processing", "size", "weight", "due")
    attempt(layout, runs((n, 5)), lambda: batch(*queiroga), "batch_machines")
    attempt(layout, runs((n, 4)), lambda: batch(*daste), "batch_machines")
    if not readings.likely:
        raise max(misfits, key=lambda misfit: misfit.row).error
    return readings


def _has_stages(rows: list[Row], could_be_due: bool) -> bool:
    """With as many jobs as stages, a line of due dates is as long as one of machine counts."""
    counts, *times = rows
    return not could_be_due or all(
        isinstance(count, int) and 1 <= count <= len(times) and count < sum(row)
        for count, row in zip(counts, times, strict=False)
    )
