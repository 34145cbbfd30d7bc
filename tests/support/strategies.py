"""Hypothesis strategies for problems small enough for `brute_force`.

Every optional field comes and goes. `due=True` always gives due dates. `decimals=True` may put
times, weights and sizes in tenths or hundredths.
"""

import numpy as np
from hypothesis import strategies as st

import shopwright as sw


def table(draw, shape, low, high):
    count = int(np.prod(shape))
    entries = st.lists(st.integers(low, high), min_size=count, max_size=count)
    return np.array(draw(entries), dtype=np.int64).reshape(shape)


def maybe(draw):
    return draw(st.booleans())


def job_fields(draw, shape, due):
    """Narrow ranges give ties and zeros; wide ones give idle machines."""
    n = shape[0]
    low, high = draw(st.sampled_from([(1, 9), (0, 9), (0, 2), (1, 30)]))
    fields = {"processing": table(draw, shape, low, high)}
    if maybe(draw):
        fields["release"] = table(draw, n, 0, draw(st.sampled_from([high, 6 * high])))
    if due or maybe(draw):
        fields["due"] = table(draw, n, -3, high * (n + 2))
    if maybe(draw):
        fields["weight"] = table(draw, n, 0, 5)
    if "due" in fields and draw(st.integers(0, 3)) == 3:
        fields["earliness_weight"] = table(draw, n, 0, 5)
    return fields


def setup_fields(draw, n, m):
    """Entries are independent, so setups are asymmetric and break the triangle inequality."""
    fields, families = {}, n
    if draw(st.integers(0, 3)) == 3:
        return fields
    if maybe(draw):
        families = draw(st.integers(1, 3))
        fields["family"] = table(draw, n, 0, families - 1)
    high = draw(st.sampled_from([9, 2, 25]))
    parts = draw(st.sampled_from(["both", "changes", "both", "initial"]))
    if parts != "initial":
        shape = (m, families, families) if maybe(draw) else (families, families)
        fields["setup"] = table(draw, shape, 0, high)
    if parts != "changes":
        fields["initial_setup"] = table(draw, (families, m) if maybe(draw) else families, 0, high)
    return fields


def eligible_table(draw, n, m):
    eligible = table(draw, (n, m), 0, 1).astype(bool)
    eligible[np.arange(n), table(draw, n, 0, m - 1)] = True
    return eligible


def build(draw, cls, fields, decimals):
    times = ("processing", "release", "due", "setup", "initial_setup")
    for unit in (times, ("weight", "earliness_weight"), ("size", "capacity")) if decimals else ():
        scale = draw(st.sampled_from([1, 10, 100]))
        fields |= {key: fields[key] / scale for key in unit if key in fields}
    return cls(**fields)


def counts(most):
    """1 to `most`, favouring the larger ones, where more can go wrong."""
    return st.sampled_from([count for count in range(1, most + 1) for _ in range(count)])


@st.composite
def single_machines(draw, max_jobs=5, *, due=False, decimals=False):
    n = draw(counts(max_jobs))
    fields = job_fields(draw, (n,), due) | setup_fields(draw, n, 1)
    return build(draw, sw.SingleMachine, fields, decimals)


@st.composite
def parallel_machines(draw, max_jobs=4, max_machines=3, *, due=False, decimals=False):
    n, m = draw(counts(max_jobs)), draw(counts(max_machines))
    fields = job_fields(draw, (n, m), due) | setup_fields(draw, n, m)
    if maybe(draw):
        fields["eligible"] = eligible_table(draw, n, m)
    fields["cranes"] = draw(st.sampled_from([1, None, 2, 1, 3]))
    return build(draw, sw.ParallelMachines, fields, decimals)


@st.composite
def flow_shops(draw, max_jobs=5, max_machines=3, *, due=False, decimals=False):
    n, m = draw(counts(max_jobs)), draw(counts(max_machines))
    fields = job_fields(draw, (n, m), due) | setup_fields(draw, n, m)
    fields["anticipatory"] = draw(st.sampled_from([None, True, False, True]))
    fields["buffers"] = draw(st.sampled_from([None, None, "blocking", None, "no_wait"]))
    return build(draw, sw.FlowShop, fields, decimals)


@st.composite
def open_shops(draw, max_jobs=3, max_machines=3, max_operations=6, *, due=False, decimals=False):
    n, m = draw(counts(max_jobs)), draw(counts(max_machines))
    fields = job_fields(draw, (n, m), due)
    if n * m > max_operations:
        fields["processing"].flat[draw(st.permutations(range(n * m)))[max_operations:]] = 0
    return build(draw, sw.OpenShop, fields, decimals)


@st.composite
def batch_machines(draw, max_jobs=4, max_machines=3, *, due=False, decimals=False):
    n, m = draw(counts(max_jobs)), draw(counts(max_machines))
    fields = job_fields(draw, (n, m), due)
    capacity = largest = table(draw, m, 1, 10)
    if maybe(draw):
        fields["eligible"] = eligible_table(draw, n, m)
        largest = capacity * fields["eligible"]
    size = np.minimum(table(draw, n, 0, 7), largest.max(axis=-1))
    return build(draw, sw.BatchMachines, fields | {"size": size, "capacity": capacity}, decimals)


@st.composite
def job_shops(draw, max_jobs=3, max_machines=3, max_operations=5, *, due=False, decimals=False):
    """Steps may have several options, and a job may come back to a machine."""
    n, m = draw(counts(max_jobs)), draw(counts(max_machines))
    owners = [*range(n), *table(draw, draw(counts(max_operations - n + 1)) - 1, 0, n - 1)]
    fields = job_fields(draw, (n, len(owners), m), due) | setup_fields(draw, n, m)
    fields["anticipatory"] = draw(st.sampled_from([None, True, False, True]))
    fields["cranes"] = draw(st.sampled_from([None, 1, None, 2]))
    options = np.eye(m, dtype=bool)[table(draw, len(owners), 0, m - 1)]
    if maybe(draw):
        options |= table(draw, options.shape, 0, 2) == 2

    def shop(processing, **rest):
        routes = [[] for _ in range(n)]
        for number, job in enumerate(owners):
            machines = np.flatnonzero(options[number])
            routes[job].append([[k, processing[job, number, k]] for k in machines])
        return sw.JobShop(routes, machine_names=[f"M{k}" for k in range(m)], **rest)

    return build(draw, shop, fields, decimals)


BY_KIND = {
    "single_machine": single_machines,
    "parallel_machines": parallel_machines,
    "flow_shop": flow_shops,
    "open_shop": open_shops,
    "batch_machines": batch_machines,
    "job_shop": job_shops,
}


def problems(*, due=False, decimals=False):
    """A problem of any kind."""
    return st.one_of([shop(due=due, decimals=decimals) for shop in BY_KIND.values()])
