"""Every left-shifted schedule of a small problem, by plain enumeration in exact arithmetic.

It reads only `problem.to_dict()`, so it shares no scaling, decoding or scoring with the package.
Answers are in the user's unit: ints, or the floats nearest to the exact values.
"""

from fractions import Fraction
from functools import lru_cache
from itertools import combinations, permutations, product

import shopwright as sw

CRITERIA = (
    "makespan",
    "total_flow_time",
    "total_tardiness",
    "total_earliness",
    "tardy_jobs",
    "max_tardiness",
    "max_earliness",
)


def brute_force(problem):
    """The set of all reachable `CRITERIA` vectors. Without due dates, the last five are 0."""
    return {tuple(map(_plain, vector)) for vector in _witnesses(problem)}


def schedules(problem):
    """One list of operation dicts for each vector of `brute_force`, keyed by that vector."""
    return {
        tuple(map(_plain, vector)): [{key: _plain(op[key]) for key in op} for op in operations]
        for vector, operations in _witnesses(problem).items()
    }


def optimum(problem, objective):
    """The best values, as {criterion: value} in a lex objective's order or {"weighted": value}."""
    objective = sw.parse_objective(objective)
    assert not isinstance(objective, sw.Pareto), "use front()"
    points = _project(problem, objective.criteria)
    if isinstance(objective, sw.Weighted):
        weights = [Fraction(weight).limit_denominator(10**9) for weight in objective.weights]
        sums = (sum(w * x for w, x in zip(weights, point, strict=True)) for point in points)
        return {"weighted": _plain(min(sums))}
    return dict(zip(map(str, objective.criteria), map(_plain, min(points)), strict=True))


def front(problem, criteria):
    """The distinct non-dominated points over `criteria`, as a sorted list of tuples."""
    kept = []
    for point in sorted(_project(problem, criteria)):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in kept):
            kept.append(point)
    return [tuple(map(_plain, point)) for point in kept]


def _project(problem, criteria):
    columns = [CRITERIA.index(name) for name in criteria]
    return {tuple(vector[column] for column in columns) for vector in _witnesses(problem)}


def _plain(number):
    return int(number) if number.denominator == 1 else float(number)


def _exact(value):
    if isinstance(value, list):
        return [_exact(entry) for entry in value]
    return Fraction(repr(value)) if isinstance(value, float) else value


@lru_cache(maxsize=8)
def _witnesses(problem):
    shop = _Shop({key: _exact(value) for key, value in problem.to_dict().items()})
    by_completions = {}
    for operations in getattr(shop, problem.kind)():
        done = list(shop.release)
        for op in operations:
            done[op["job"]] = max(done[op["job"]], op["end"])
        by_completions[tuple(done)] = operations
    return {shop.score(done): operations for done, operations in by_completions.items()}


class _Shop:
    """The methods named after the kinds of problem yield each schedule's operations."""

    def __init__(self, data):
        self.data = data
        self.time = [row if isinstance(row, list) else [row] for row in data["processing"]]
        self.jobs, self.machines = range(len(self.time)), range(len(self.time[0]))
        self.release = data.get("release", [0] * len(self.jobs))

    def score(self, done):
        weight = self.data.get("weight", [1] * len(done))
        late = [c - d for c, d in zip(done, self.data.get("due", done), strict=True)]
        return (
            max(done),
            sum(weight[j] * (done[j] - self.release[j]) for j in self.jobs),
            sum(weight[j] * late[j] for j in self.jobs if late[j] > 0),
            sum(weight[j] * -late[j] for j in self.jobs if late[j] < 0),
            sum(weight[j] for j in self.jobs if late[j] > 0),
            max(0, max(late)),
            max(0, -min(late)),
        )

    def setup(self, machine, previous, job):
        family = self.data.get("family", self.jobs)
        if previous is None:
            entry = self.data["initial_setup"][family[job]] if "initial_setup" in self.data else 0
            return entry[machine] if isinstance(entry, list) else entry
        if "setup" not in self.data:
            return 0
        table = self.data["setup"]
        if isinstance(table[0][0], list):
            table = table[machine]
        return table[family[previous]][family[job]]

    def eligible(self, job):
        return [
            k for k in self.machines if "eligible" not in self.data or self.data["eligible"][job][k]
        ]

    def operation(self, job, machine, start, **more):
        end = start + self.time[job][machine]
        return {"job": job, "machine": machine, "start": start, "end": end, **more}

    def parallel_machines(self):
        """Setups take cranes in one priority order, each the crane that is free first."""
        m = len(self.machines)
        cranes = self.data.get("cranes", m)
        for assignment in product(*map(self.eligible, self.jobs)):
            for order in permutations(self.jobs):
                # Where nobody waits for a crane, only each machine's own order matters.
                machines = [assignment[job] for job in order]
                if cranes >= m and machines != sorted(machines):
                    continue
                yield self.dispatch(order, machines, cranes)

    single_machine = parallel_machines

    def dispatch(self, order, machines, cranes):
        m = len(self.machines)
        free, last, crane_free, operations = [0] * m, [None] * m, [0] * min(cranes, m), []
        for job, k in zip(order, machines, strict=True):
            setup, begin, more = self.setup(k, last[k], job), free[k], {}
            if setup:
                crane = k if cranes >= m else crane_free.index(min(crane_free))
                begin = more["setup_start"] = max(begin, crane_free[crane])
                crane_free[crane] = begin + setup
                if "cranes" in self.data:
                    more["crane"] = crane
            operations.append(self.operation(job, k, max(begin + setup, self.release[job]), **more))
            free[k], last[k] = operations[-1]["end"], job
        return operations

    def flow_shop(self):
        for order in permutations(self.jobs):
            free, previous, operations = [0] * len(self.machines), None, []
            for job in order:
                arrival = self.release[job]
                for k in self.machines:
                    setup = self.setup(k, previous, job)
                    begin = free[k] if self.data.get("anticipatory") else max(free[k], arrival)
                    more = {"setup_start": begin} if setup else {}
                    operations.append(self.operation(job, k, max(begin + setup, arrival), **more))
                    free[k] = arrival = operations[-1]["end"]
                previous = job
            yield operations

    def open_shop(self):
        visits = [(job, k) for job in self.jobs for k in self.machines if self.time[job][k]]
        for order in permutations(visits):
            job_free, free, operations = list(self.release), [0] * len(self.machines), []
            for job, k in order:
                operations.append(self.operation(job, k, max(job_free[job], free[k])))
                job_free[job] = free[k] = operations[-1]["end"]
            yield operations

    def batch_machines(self):
        for assignment in product(*map(self.eligible, self.jobs)):
            plans = [
                list(self.batchings(k, [j for j in self.jobs if assignment[j] == k], 0, 0))
                for k in self.machines
            ]
            for plan in product(*plans):
                yield [op for operations in plan for op in operations]

    def batchings(self, k, jobs, free, number):
        if not jobs:
            yield []
        for count in range(1, len(jobs) + 1):
            for batch in combinations(jobs, count):
                if sum(self.data["size"][job] for job in batch) > self.data["capacity"][k]:
                    continue
                start = max(free, *(self.release[job] for job in batch))
                end = start + max(self.time[job][k] for job in batch)
                first = [self.operation(job, k, start, end=end, batch=number) for job in batch]
                rest = [job for job in jobs if job not in batch]
                for later in self.batchings(k, rest, end, number + 1):
                    yield first + later
