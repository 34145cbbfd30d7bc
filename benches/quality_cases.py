"""Where the cases of each benchmark set come from.

A source takes the data folder and the set, and lists a function for each case that builds it, so
that a case which is skipped is never read or drawn.
"""

import csv
import heapq
import json
from bisect import bisect_left, insort
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import shopwright as sw
from benches import draws
from shopwright.experiments import Instance

THREADS = 2
FRONT = "pareto:makespan,total_tardiness,total_earliness"
JUST_IN_TIME = "weighted:total_earliness=1,total_tardiness=1"
HYPERVOLUME_CORNER = 1.2
REGULAR = ("makespan", "total_flow_time", "total_tardiness", "tardy_jobs", "max_tardiness")
EXAMPLES = Path(__file__).parent.parent / "examples"
PLANTED_RULES = 30


@dataclass(frozen=True)
class Case:
    """An instance, and what else is known about it."""

    instance: Instance
    proven: bool = False
    cpsat: tuple | None = None
    """The point that 20 s of CP-SAT reached, if it found a schedule."""
    cpsat_was_run: bool = False
    front: dict | None = None
    infeasible: bool = False
    """It is proven that no schedule meets the latest ends."""

    def cpsat_beats(self, record):
        return self.cpsat is not None and (not record.points or self.score(record) > self.cpsat)

    def hypervolume(self, record):
        ideal, nadir = (np.array(self.front[key]) for key in ("ideal", "nadir"))
        scaled = (np.array(record.points) - ideal) / (nadir - ideal)
        return sw.pareto.hypervolume(scaled, [HYPERVOLUME_CORNER] * len(ideal))

    def gap(self, record):
        """Positive if the run is worse than the reference; None without either."""
        if self.front is None or not record.points:
            return None if self.instance.reference is None else record.gap
        return 1 - self.hypervolume(record) / self.front["annealing"]

    def score(self, record):
        """What ranks runs with a schedule, lowest first."""
        return (-self.hypervolume(record),) if self.front else record.points[0]


def _case(name, problem, objective, reference=None, **known):
    return Case(Instance(name, problem, objective=objective, reference=reference), **known)


def _references(folder):
    return json.loads((folder / "reference.json").read_text())


def public(data, benchmark, **rules):
    def case(row):
        problem = sw.read(data / "public" / row["file"], row["problem"], int(row["index"] or 0))
        problem = problem.replace(**rules) if rules else problem
        name = row["file"].rpartition("/")[2] + (f"[{row['index']}]" if row["index"] else "")
        best = json.loads(row["best_known"])
        return _case(name, problem, row["criterion"], best, proven=row["proven"] == "true")

    with (data / "public" / "best_known.csv").open(newline="") as file:
        return [partial(case, row) for row in csv.DictReader(file) if row["set"] == benchmark.name]


def papers_fronts(data, _):
    def case(row):
        problem = sw.read(data / "papers" / f"{row['instance']}.json")
        return _case(row["instance"], problem, FRONT, front=row)

    return [partial(case, row) for row in _references(data / "papers")["fronts"]]


def papers(data, benchmark):
    def case(row):
        problem, criterion = sw.read(data / "papers" / f"{row['instance']}.json"), row["criterion"]
        objective, reference, first = criterion, row["annealing"], ()
        if criterion == "max_earliness":
            first = (fewest_tardy_jobs(problem),)
            objective, reference = "lex:tardy_jobs,max_earliness", (*first, reference)
        cpsat = row["cpsat"]
        return _case(
            f"{row['instance']} {criterion}",
            problem,
            objective,
            reference,
            proven=cpsat["optimal"] and cpsat["value"] == row["annealing"],
            cpsat=None if cpsat["value"] is None else (*first, cpsat["value"]),
            cpsat_was_run=True,
        )

    rows, prefix = _references(data / "papers")["values"], benchmark.name.removeprefix("papers-")
    return [partial(case, row) for row in rows if row["instance"].startswith(f"{prefix}-")]


def plants(data, benchmark):
    def case(row):
        criteria, cpsat = row["criteria"], row["cpsat"]
        return _case(
            row["instance"],
            sw.read(data / "plants" / f"{row['instance']}.json"),
            criteria[0] if len(criteria) == 1 else sw.Weighted(dict.fromkeys(criteria, 1)),
            cpsat["value"],
            proven=cpsat["status"] == "optimal",
            infeasible=cpsat["status"] == "infeasible",
            cpsat=None if cpsat["value"] is None else (cpsat["value"],),
            cpsat_was_run=True,
        )

    group = benchmark.name.removeprefix("plants-")
    return [partial(case, row) for row in _references(data / "plants") if row["group"] == group]


def _orders(data, size):
    """Each name, file and row of reference values of the orders of one size."""
    return [
        (f"{row['instance']} {row['objective']}", data / "orders" / f"{row['instance']}.json", row)
        for row in _references(data / "orders")
        if f"-{size}-" in row["instance"]
    ]


def orders(data, benchmark):
    def case(name, file, row):
        return _case(name, sw.read(file), row["objective"], row["best"])

    return [partial(case, *one) for one in _orders(data, benchmark.name.removeprefix("orders-"))]


def planted_orders(data, benchmark):
    """The reference is a run without the rules, which are then drawn to fit its schedule."""

    def case(name, file, row):
        problem = sw.read(file)
        free = sw.solve(problem, row["objective"], time_limit=benchmark.seconds, threads=THREADS)
        problem = draws.planted(problem, free.schedule, PLANTED_RULES, seed=0)
        sw.check(problem, free.schedule)
        return _case(name, problem, row["objective"], free.value)

    return [partial(case, *one) for one in _orders(data, "mid") if one[2]["objective"] in REGULAR]


def just_in_time(_, benchmark):
    """The reference is a run of ten times the length."""

    def case(name, **settings):
        problem, seconds = draws.just_in_time(1000, **settings), 10 * benchmark.seconds
        long = sw.solve(problem, JUST_IN_TIME, time_limit=seconds, seed=99, threads=THREADS)
        return _case(f"single-1000-{name}", problem, JUST_IN_TIME, long.value)

    return [
        partial(case, "loose", tardiness=0.2, spread=1.0, seed=1),
        partial(case, "tight", tardiness=0.6, spread=0.4, seed=2),
        partial(case, "families", tardiness=0.4, spread=0.8, seed=3, families=30),
    ]


def small_orders(*_):
    def case(seed, shop, criterion):
        problem = draws.orders(shop, 8 if shop == "open" else 25, 3, seed)
        return _case(f"{shop}-small-{seed} {criterion}", problem, criterion)

    return [partial(case, *one) for one in product((1, 2), draws.SHOPS, REGULAR)]


def examples(*_):
    problems = {file.stem: sw.read(file) for file in sorted(EXAMPLES.glob("*.json"))}
    return [
        partial(_case, f"{name} {criterion}", problem, criterion)
        for name, problem in problems.items()
        for criterion in (
            "makespan",
            "total_flow_time" if problem.due is None else "total_tardiness",
        )
    ]


def ovens(*_):
    def case(jobs, seed):
        problem = draws.oven(jobs, seed)
        return _case(f"oven-{jobs}-{seed}", problem, "makespan", longest_first_best_fit(problem))

    return [partial(case, *one) for one in product((1000, 5000), (1, 2, 3))]


def longest_first_best_fit(problem):
    """The makespan of one oven, when each job in turn joins the fullest batch that has room."""
    times, sizes = problem.processing[:, 0].tolist(), problem.size.tolist()
    rooms, makespan = [], 0
    for time, size in sorted(zip(times, sizes, strict=True), reverse=True):
        place = bisect_left(rooms, size)
        if place == len(rooms):
            rooms.append(int(problem.capacity[0]))
            makespan += time
        insort(rooms, rooms.pop(place) - size)
    return makespan


def fewest_tardy_jobs(problem):
    """Moore's algorithm, here so that the reference owes nothing to the solver."""
    kept, clock = [], 0
    for due, length in sorted(zip(problem.due.tolist(), problem.processing.tolist(), strict=True)):
        heapq.heappush(kept, -length)
        clock += length
        if clock > due:
            clock += heapq.heappop(kept)
    return problem.n_jobs - len(kept)
