"""Random problems under random mixes of the plant rules, small enough for `brute_force`.

`draw` gives the JSON layout from a `random.Random`, and `plants` is the Hypothesis strategy.
"""

from hypothesis import strategies as st

import shopwright as sw

RULES = (
    "breaks",
    "shifts",
    "precedences",
    "latest_end",
    "no_due",
    "cranes",
    "copies",
    "initial_family",
    "allow_idle",
    "earliness_weight",
    "buffers",
)
# A mounted mould may have to stay where it is, so that too can leave no schedule.
ALWAYS_FEASIBLE = tuple(rule for rule in RULES if rule not in ("latest_end", "initial_family"))
# The (jobs, machines) to choose from.
SIZES = {
    "single_machine": [(2, 1), (3, 1), (4, 1), (5, 1), (5, 1)],
    "parallel_machines": [(2, 2), (3, 2), (3, 3), (4, 2), (4, 2), (3, 3)],
    "flow_shop": [(2, 2), (3, 3), (4, 2), (4, 3), (5, 2)],
    "open_shop": [(2, 2), (3, 2), (2, 3), (3, 2), (3, 1)],
    "batch_machines": [(2, 2), (3, 2), (4, 1), (4, 2), (4, 2)],
    "job_shop": [(2, 2), (2, 3), (3, 2), (3, 3), (3, 3), (2, 1)],
}
KINDS = list(SIZES)
MOST_STEPS = 5
"""In all routes of a job shop of up to that many jobs."""


def plants(kind, rules=RULES, size=None):
    """Problems of one kind, with due dates. Each of `rules` comes and goes."""
    randoms = st.randoms(use_true_random=True)
    return randoms.map(lambda rng: sw.from_dict(draw(rng, kind, rules, size)))


def larger_plants(kind, rules=ALWAYS_FEASIBLE):
    """Too large for the brute force, so that a search has something to do."""
    return plants(kind, rules, (12, 1 if kind == "single_machine" else 3))


def draw(rng, kind, rules=RULES, size=None, always=()):
    rules = [rule for rule in rules if rng.random() < (0.35 if rule == "allow_idle" else 0.55)]
    rules += always
    # Each tick that a job can wait multiplies the schedules.
    sizes = [(n, m) for n, m in SIZES[kind] if n <= 3 or "allow_idle" not in rules]
    n, m = size or rng.choice(sizes)
    # Narrow ranges give ties and work of length 0.
    low, high = rng.choice([(1, 9), (1, 9), (0, 9), (0, 2), (1, 20)])
    if "allow_idle" in rules and n <= MOST_STEPS:
        high = min(high, 2 + low)
    in_series = kind in ("single_machine", "flow_shop", "open_shop", "job_shop")
    span = high * (n + m if in_series else n // m + 2)
    data = {
        "version": 1,
        "problem": kind,
        **_work(rng, kind, n, m, low, high),
        "due": _table(rng, (n,), -2, span),
    }
    if rng.random() < 0.5:
        data["release"] = _table(rng, (n,), 0, rng.choice([high, span]))
    if rng.random() < 0.5:
        data["weight"] = _table(rng, (n,), 0, 5)
    if kind != "open_shop":
        data |= _families(rng, kind, n, m, rules)
    if kind == "batch_machines":
        data |= {"size": _table(rng, (n,), 0, 4), "capacity": _table(rng, (m,), 4, 9)}
    if not in_series and rng.random() < 0.3:
        homes = _table(rng, (n,), 0, m - 1)
        data["eligible"] = [[k == home or rng.random() < 0.5 for k in range(m)] for home in homes]
    if kind in ("flow_shop", "job_shop"):
        data["anticipatory"] = rng.random() < 0.5
    if kind == "flow_shop" and "buffers" in rules:
        data["buffers"] = rng.choice(["blocking", "no_wait"])
    if "allow_idle" in rules:
        data["allow_idle"] = True
    if "earliness_weight" in rules:
        data["earliness_weight"] = _table(rng, (n,), 0, 5)
    if "breaks" in rules:
        data |= _breaks(rng, m, high, span, most=max(3, n // 2))
    if data.get("buffers") == "no_wait":
        # Such a line cannot pause, and a job might fit through it in no shift.
        data.pop("pausable", None)
    elif "shifts" in rules and rng.random() < 0.5:
        data |= _shifts(rng, data, m)
    if "precedences" in rules and n > 1:
        order = rng.sample(range(n), n)
        pairs = {tuple(sorted(rng.sample(range(n), 2))) for _ in range(rng.randint(1, n))}
        lags = [[], [0], [rng.randint(1, high)]]
        data["precedences"] = [[order[a], order[b], *rng.choice(lags)] for a, b in sorted(pairs)]
    if "latest_end" in rules:
        data["latest_end"] = _with_nulls(rng, _table(rng, (n,), span // 4, 2 * span), 0.5)
    if "no_due" in rules:
        data["due"] = _with_nulls(rng, data["due"], 0.4)
    return data


def _work(rng, kind, n, m, low, high):
    if kind != "job_shop":
        return {"processing": _table(rng, (n,) if kind == "single_machine" else (n, m), low, high)}
    steps = MOST_STEPS if n <= MOST_STEPS else 3 * n
    routes, choices = [[] for _ in range(n)], rng.choice([[1], [1, 1, 2], [1, 2, 3]])
    for job in [*range(n), *_table(rng, (steps - n,), 0, n - 1)]:
        machines = rng.sample(range(m), min(m, rng.choice(choices)))
        routes[job].append([[k, rng.randint(low, high)] for k in machines])
    return {"routes": routes, "machine_names": [f"M{k}" for k in range(m)]}


def _table(rng, shape, low, high):
    if not shape:
        return rng.randint(low, high)
    return [_table(rng, shape[1:], low, high) for _ in range(shape[0])]


def _with_nulls(rng, entries, share):
    return [None if rng.random() < share else entry for entry in entries]


def _families(rng, kind, n, m, rules):
    """Setups are asymmetric and break the triangle inequality, and a family may have its own."""
    data, count, is_parallel = {}, n, kind == "parallel_machines"
    if rng.random() < 0.7 or (is_parallel and "copies" in rules):
        drawn = _table(rng, (n,), 0, rng.randint(0, 2 + n // 10))
        data["family"] = [sorted(set(drawn)).index(family) for family in drawn]
        count = len(set(drawn))
    elif kind == "batch_machines":
        return data
    high = rng.choice([9, 2, 15])
    if rng.random() < 0.8:
        tables = _table(rng, (m, count, count), 0, high)
        if rng.random() < 0.6:
            for table in tables:
                for family in range(count):
                    table[family][family] = 0
        data["setup"] = rng.choice([tables, tables[0]])
    if rng.random() < 0.6:
        data["initial_setup"] = _table(rng, rng.choice([(count,), (count, m)]), 0, high)
    if kind in ("parallel_machines", "job_shop") and "cranes" in rules:
        data["cranes"] = rng.choice([1, 1, 2])
    if is_parallel and "copies" in rules:
        data["copies"] = rng.choice([1, [rng.choice([1, 1, 2, None]) for _ in range(count)]])
    if "family" in data and "initial_family" in rules:
        data["initial_family"] = held = []
        for family in _with_nulls(rng, _table(rng, (m,), 0, count - 1), 0.3):
            copies = data.get("copies")
            copies = copies[family] if isinstance(copies, list) and family is not None else copies
            held.append(None if held.count(family) == copies else family)
    return data


def _shifts(rng, data, m):
    """Weekly hours that repeat for ever. Every piece of work fits into the weekend's shift."""

    def of_one_machine():
        opens, length = rng.randint(0, 23), rng.randint(3, 16)
        hours = {
            rng.choice(["mon-fri", "mon,wed", "tue-thu"]): [
                f"{opens}:00-{(opens + length) % 24}:00"
            ],
            "sat": ["04:00-02:00"],
        }
        return {"hours": hours, "holidays": rng.choice([[], ["2025-03-04"], ["2025-03-08"]])}

    start = f"2025-03-0{rng.randint(3, 9)}T{rng.randint(0, 23):02}:00:00"
    shifts = rng.choice([of_one_machine(), [of_one_machine() for _ in range(m)]])
    return {
        "time_unit": "hour",
        "start": start,
        "shifts": shifts,
        "pausable": data.get("pausable", rng.random() < 0.5),
        "available_from": _table(rng, (m,), 0, rng.choice([0, 9])),
    }


def _breaks(rng, m, high, span, most):
    """Unsorted, and they may touch or overlap."""

    def of_one_machine():
        begins = [rng.choice([0, *_table(rng, (5,), 0, span)]) for _ in range(rng.randint(0, most))]
        return [[begin, begin + rng.randint(1, high)] for begin in begins]

    breaks = [of_one_machine()] * m if rng.random() < 0.4 else [of_one_machine() for _ in range(m)]
    pausable = rng.choice([False, True, [rng.random() < 0.5 for _ in range(m)]])
    return {"breaks": breaks, "pausable": pausable}
