"""Chiang, Cheng and Fu's identical batch machines with families that never share a batch."""

from shopwright.formats.benchmarks.lines import Fields, Instance, runs


def has_family_times(instance: Instance) -> bool:
    """Whether `machines jobs_per_family batch_size` is followed by the families and their times."""
    rows = instance.blocks[0].rows
    if len(instance.blocks) > 1 or len(rows) < 3 or len(rows[0]) != 3 or len(rows[2]) != 3:
        return False
    # With two families, every line has three numbers, as in a matrix under `n m`.
    is_matrix = len(rows[1]) == 3 and sorted(rows[0][:2]) == sorted([3, len(rows) - 1])
    return len(rows[1]) == rows[1][0] + 1 > 1 and not is_matrix


def family_batches(instance: Instance) -> Fields:
    """After those two lines come rows `release due weight`, family by family. Each size is 1."""
    head = instance.blocks[0]
    m, per_family = head.count(0, 0, "machines"), head.count(0, 1, "jobs in a family")
    capacity, times = head.count(0, 2, "jobs in a batch"), head.rows[1][1:]
    n = per_family * len(times)
    rows = head.require(2, runs((n, 3)), f"a list of {len(times)} families of {per_family} jobs")
    head.require_few_pairs(n, m)
    release, due, weight = map(list, zip(*rows, strict=True))
    family = [job // per_family for job in range(n)]
    return {
        "processing": [[times[own]] * m for own in family],
        "size": [1] * n,
        "capacity": [capacity] * m,
        "release": release,
        "due": due,
        "weight": weight,
        "family": family,
    }
