"""The problems that the benchmarks draw themselves. docs/benchmarks.md gives the distributions."""

from itertools import pairwise

import numpy as np

import shopwright as sw

SHOPS = ("single", "parallel", "crane", "flow", "open", "batch")


def orders(shop, jobs, machines, seed):
    """Orders as the data folder's are drawn, which `sw.generate.orders` only resembles."""
    random = np.random.default_rng([seed, SHOPS.index(shop)])

    def between(low, high, shape=jobs):
        return random.integers(low, high, shape, endpoint=True)

    def related(base, slowest, fastest):
        return (base[:, None] * random.uniform(fastest, slowest, (jobs, machines))).astype(int)

    def families(low, high):
        count = round(jobs**0.5)
        setup = between(low, high, (count, count))
        np.fill_diagonal(setup, 0)
        return {"family": between(0, count - 1), "setup": setup}

    if shop == "single":
        kind, span = sw.SingleMachine, 65 * jobs
        fields = {"processing": between(10, 100), **families(10, 60)}
    elif shop in ("parallel", "crane"):
        kind, span = sw.ParallelMachines, 125 * jobs // machines
        fields = {"processing": related(between(20, 200), 1.5, 0.8), **families(20, 90)}
        fields["cranes"] = max(1, machines // 6) if shop == "crane" else None
    elif shop == "flow":
        kind, span = sw.FlowShop, 65 * (jobs + machines)
        fields = {"processing": between(1, 99, (jobs, machines)), **families(5, 40)}
    elif shop == "open":
        kind, span = sw.OpenShop, 55 * jobs
        fields = {"processing": between(1, 99, (jobs, machines))}
    else:
        kind, span = sw.BatchMachines, 42 * jobs // machines
        fields = {"processing": related(between(30, 200), 1.3, 0.9), "size": between(2, 25)}
        fields["capacity"] = np.resize([40, 50, 60], machines)
    release = between(0, span // 2) * between(0, 1)
    due = release + between(span // 20, span // 2)
    return kind(**fields, release=release, due=due, weight=random.choice([1, 1, 2, 5], jobs))


def oven(jobs, seed):
    random = np.random.default_rng(seed)
    processing, size = random.integers(1, 21, (jobs, 1)), random.integers(1, 1001, jobs)
    return sw.BatchMachines(processing, size=size, capacity=[1000])


def just_in_time(jobs, *, tardiness, spread, seed, families=0):
    """One machine that may wait. With `families`, it also has their setups, and releases."""
    random = np.random.default_rng(seed)
    processing, fields = random.integers(1, 101, jobs), {}
    total = int(processing.sum()) + (10 * jobs if families else 0)
    low, high = (int(total * (1 - tardiness + side * spread / 2)) for side in (-1, 1))
    due = random.integers(low, high + 1, jobs)
    if families:
        setup = random.integers(10, 61, (families, families))
        np.fill_diagonal(setup, 0)
        release = (due - random.integers(total // 20, total // 2, jobs)).clip(0)
        fields = {"family": random.integers(0, families, jobs), "setup": setup, "release": release}
    weight, early = random.integers(1, 11, (2, jobs))
    return sw.SingleMachine(
        processing, due=due, weight=weight, earliness_weight=early, allow_idle=True, **fields
    )


def planted(problem, schedule, count, seed):
    """`problem` with `count` each of precedences, latest ends and breaks that `schedule` obeys."""
    random, operations = np.random.default_rng(seed), schedule.to_list()
    begins, ends = _job_spans(problem, operations)
    pairs = np.argwhere(ends[:, None] <= begins)
    chosen = random.choice(problem.n_jobs, min(count, problem.n_jobs), replace=False)
    gaps = _idle_stretches(problem, operations)
    breaks = [[] for _ in range(problem.n_machines)]
    for place in random.permutation(len(gaps))[:count]:
        breaks[gaps[place][0]].append(gaps[place][1:])
    return problem.replace(
        precedences=random.permutation(pairs)[:count],
        latest_end=_latest_ends(ends, chosen, slack=0.05),
        breaks=breaks,
    )


def _job_spans(problem, operations):
    """When each job's first setup or processing begins, and when the job completes."""
    begins, ends = np.full(problem.n_jobs, np.inf), np.zeros(problem.n_jobs, dtype=int)
    for op in operations:
        begins[op["job"]] = min(begins[op["job"]], op.get("setup_start", op["start"]))
        ends[op["job"]] = max(ends[op["job"]], op["end"])
    return begins, ends


def _latest_ends(ends, chosen, slack):
    limits = [None] * len(ends)
    for job in chosen:
        limits[job] = int(ends[job] * (1 + slack))
    return limits


def _idle_stretches(problem, operations):
    """[machine, begin, end] between operations, and for a tenth of the plan after the last."""
    length = max(op["end"] for op in operations) // 10
    stretches = []
    for k in range(problem.n_machines):
        row = [op for op in operations if op["machine"] == k]
        busy = [(0, 0), *sorted((op.get("setup_start", op["start"]), op["end"]) for op in row)]
        stretches += [[k, a[1], b[0]] for a, b in pairwise(busy) if a[1] < b[0]]
        stretches.append([k, busy[-1][1], busy[-1][1] + length])
    return stretches
