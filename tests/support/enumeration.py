"""Every left-shifted schedule of a small problem, under any plant rules, from its JSON layout.

A plan fixes the sequence on each machine, the route of each job, and the order in which setups
take the cranes and runs of a family take its tools. Every rule then reads "no sooner than", so the
plan has one earliest timing, found by raising times until no rule is broken. Any feasible schedule
has a plan, read off its own start times, whose timing ends no job later. So the set holds an
optimum of every regular objective among all feasible schedules.

With `allow_idle`, a job that is early is also held back, tick by tick up to its due date, in every
combination with the others. Any feasible schedule is at best as good as one of these.

Steps of no length can form a cycle with the machines' orders, all at one instant. Such a plan
counts only where there are setups, as it can save nothing else.

All times here are whole numbers.
"""

from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, groupby, pairwise, permutations, product, zip_longest

from tests.support.waiting import held_back, wastes_a_crane
from tests.support.work import Load, Work, in_turn, interleavings
from tests.support.working_hours import WorkingHours


def machine_count(data):
    if "routes" not in data:
        first = data["processing"][0]
        return len(first) if isinstance(first, list) else 1
    used = [k for route in data["routes"] for step in route for k, _ in step]
    return len(data.get("machine_names", range(max(used) + 1)))


def any_above_zero(table):
    return any(map(any_above_zero, table)) if isinstance(table, list) else bool(table)


class Shop:
    """`kept` holds the operations that stay as they are; no other work begins before `now`."""

    def __init__(self, data, kept=(), now=0):
        self.data, self.kind, self.now = data, data["problem"], now
        self.jobs = range(len(data.get("routes") or data["processing"]))
        self.machines = range(machine_count(data))
        self.time = self.options()
        self.release = [self.entry("release", job, 0) for job in self.jobs]
        self.family = data.get("family", self.jobs)
        self.hours = [WorkingHours.of(data, k) for k in self.machines]
        self.precedences = [(a, b, sum(lag)) for a, b, *lag in data.get("precedences", [])]
        self.kept = {(op["job"], op.get("step"), op["machine"]): op for op in kept}
        rules = ("precedences", "latest_end", "copies", "allow_idle", "earliness_weight")
        has_rules = any(map(data.get, rules)) or any(data["breaks"]) or None in data.get("due", ())
        has_cranes = self.kind == "parallel_machines" and "cranes" in data
        self.has_only_cranes = has_cranes and not (has_rules or kept or now)
        self.begun = [[] for _ in self.machines]
        for op in sorted(kept, key=lambda op: (op["start"], op["end"], op.get("batch", 0))):
            self.begun[op["machine"]].append(op)

    def entry(self, key, index, default=None):
        value = self.data.get(key, default)
        return value[index] if isinstance(value, list) else value

    def options(self):
        """For each (job, step), its time on each machine that may run it."""
        if self.kind == "job_shop":
            routes = enumerate(self.data["routes"])
            return {(j, s): dict(step) for j, route in routes for s, step in enumerate(route)}
        options = {}
        for job, row in enumerate(self.data["processing"]):
            times, allowed = row if isinstance(row, list) else [row], self.entry("eligible", job)
            options[job, None] = {k: t for k, t in enumerate(times) if not allowed or allowed[k]}
        return options

    def setup_length(self, machine, before, family):
        if self.kind == "batch_machines" and "family" not in self.data:
            return 0
        if before is None:
            entry = self.entry("initial_setup", family, 0)
            return entry[machine] if isinstance(entry, list) else entry
        if "setup" not in self.data:
            return 0
        table = self.data["setup"]
        return (table[machine] if isinstance(table[0][0], list) else table)[before][family]

    def timings(self):
        """Yields each plan's loads, machine by machine, timed until the next is asked for."""
        for sequences in filter(self.counts, self.sequences()):
            rows = [self.loads(k, sequence) for k, sequence in enumerate(sequences)]
            loads = [load for row in rows for load in row]
            visits = [[load for load in loads if job in load.jobs] for job in self.jobs]
            for route in visits:
                route.sort(key=lambda load: load.step or 0)
            entries = self.link_jobs(visits)
            if self.data.get("buffers", "unlimited") != "unlimited":
                self.link_line(rows, entries)
            by_place = [row[i] for i in range(len(self.time)) for row in rows if i < len(row)]
            works = [w for load in by_place for w in (load.setup, load.processing) if w]
            for routes, cranes, *tools in product(
                self.routes(visits), self.crane_orders(rows), *self.tool_orders(rows)
            ):
                settle = partial(self.settle, works, [routes, cranes, *tools])
                if not settle() or (
                    self.has_only_cranes and wastes_a_crane(loads, self.data["cranes"])
                ):
                    continue
                yield loads
                if self.data.get("allow_idle"):
                    dues = [self.entry("due", job) for job in self.jobs]
                    yield from (loads for _ in held_back(visits, dues, settle))

    def counts(self, sequences):
        if self.kind != "job_shop":
            return True
        has_setups = any_above_zero([self.data.get("setup"), self.data.get("initial_setup")])
        graph = TopologicalSorter({(j, s): [(j, s - 1)] for j, s in self.time if s})
        for (before,), (after,) in (pair for row in sequences for pair in pairwise(row)):
            graph.add(after, before)
        try:
            graph.prepare()
        except CycleError as error:
            return has_setups and all(0 in self.time[task].values() for task in error.args[1])
        return True

    def sequences(self):
        """For each machine, its loads in order, each a tuple of (job, step)."""
        if self.kind == "flow_shop":
            for order in permutations((task,) for task in self.time):
                if all(self.continues(k, order) for k in self.machines):
                    yield [order] * len(self.machines)
            return
        if self.kind == "open_shop":
            shares = [
                [[task for task, times in self.time.items() if times[k]] for k in self.machines]
            ]
        else:
            shares = (
                [
                    [task for task, on in zip(self.time, choice, strict=True) if on == k]
                    for k in self.machines
                ]
                for choice in product(*self.time.values())
            )
        for share in shares:
            yield from product(
                *(
                    [row for row in self.loadings(k, tasks) if self.continues(k, row)]
                    for k, tasks in enumerate(share)
                )
            )

    def loadings(self, machine, tasks):
        if self.kind != "batch_machines" or not tasks:
            yield from permutations((task,) for task in tasks)
            return
        for batch in (b for count in range(len(tasks)) for b in combinations(tasks, count + 1)):
            fits = sum(self.data["size"][job] for job, _ in batch) <= self.data["capacity"][machine]
            if fits and len({self.entry("family", job) for job, _ in batch}) == 1:
                for later in self.loadings(machine, [task for task in tasks if task not in batch]):
                    yield (batch, *later)

    def continues(self, machine, sequence):
        """Whether the sequence opens with the loads that the machine has begun."""
        if not self.begun[machine]:
            return True
        begun = groupby(self.begun[machine], lambda op: op.get("batch", id(op)))
        opening = [tuple(sorted((op["job"], op.get("step")) for op in load)) for _, load in begun]
        return list(sequence[: len(opening)]) == opening

    def loads(self, machine, sequence):
        row, family, hours = [], self.entry("initial_family", machine), self.hours[machine]
        for tasks in sequence:
            load, kept = Load(), self.kept.get((*tasks[0], machine), {})
            load.jobs, (load.step, *_) = zip(*tasks, strict=True)
            load.machine, load.family = machine, self.family[load.jobs[0]]
            length = max(self.time[task][machine] for task in tasks)
            load.first = load.processing = Work(hours, length, self.now, kept.get("start"))
            load.setup = None
            if length := self.setup_length(machine, family, load.family):
                load.first = load.setup = Work(hours, length, self.now, kept.get("setup_start"))
                load.processing.after.append((load.setup, 0))
            if row:
                load.first.after.append((row[-1].processing, 0))
            row.append(load)
            family = load.family
        return row

    def link_jobs(self, visits):
        """Releases, precedences, and the way through a flow or job shop."""
        has_route = self.kind in ("flow_shop", "job_shop")
        setup_waits = has_route and not self.data.get("anticipatory")
        entries = [[load.first if setup_waits else load.processing for load in v] for v in visits]
        ready = list(self.release)
        for before, after, lag in self.precedences:
            # An open shop job that visits no machine completes at its release.
            ready[after] = max(ready[after], self.release[before] + lag)
            for work in entries[after]:
                work.after += [(load.processing, lag) for load in visits[before]]
        for job in self.jobs:
            for work in entries[job]:
                if work.fixed and work.earliest < ready[job]:
                    raise ValueError(f"job {job} is kept, but begins before it is released")
                work.earliest = max(work.earliest, ready[job])
            if has_route:
                for load, work in zip(visits[job], entries[job][1:], strict=False):
                    work.after.append((load.processing, 0))
        return entries

    def link_line(self, rows, entries):
        """Without buffers, a job leaves a machine as it enters the next."""
        for k, row in enumerate(rows[:-1]):
            for load, follower in zip_longest(row, row[1:]):
                onward = entries[load.jobs[0]][k + 1]
                if self.data["buffers"] == "no_wait":
                    load.processing.pulls = onward
                elif follower:
                    follower.first.follows = onward

    def routes(self, visits):
        if self.kind != "open_shop":
            return [{}]
        return [
            {b.first: ([a.processing], 1) for route in routes for a, b in pairwise(route)}
            for routes in product(*map(permutations, visits))
        ]

    def crane_orders(self, rows):
        cranes = self.data.get("cranes")
        if cranes is None or cranes >= len(rows):
            return [{}]
        setups = [[(load.setup, load.setup) for load in row if load.setup] for row in rows]
        return [in_turn(order, cranes) for order in interleavings(setups)]

    def tool_orders(self, rows):
        """For each family with too few copies, the ways in which its runs can share them."""
        for family in set(self.family) if "copies" in self.data else ():
            copies = self.entry("copies", family)
            if copies is not None and copies < len(rows):
                runs = [list(self.runs(k, row, family)) for k, row in enumerate(rows)]
                yield list(self.sharings(runs, copies))

    def runs(self, machine, row, family):
        """Each unbroken run of the family: its first and last work, and whether it has a length."""
        for place, (name, loads) in enumerate(groupby(row, lambda load: load.family)):
            if name == family:
                run = list(loads)
                mounted = place == 0 and self.entry("initial_family", machine) == family
                first = Work(None, 0, 0, fixed=0) if mounted else run[0].first
                lasts = any(load.setup or load.processing.length for load in run)
                yield first, run[-1].processing, lasts

    def sharings(self, runs, copies):
        """A run without length needs no copy, if all of it happens at one instant."""
        empty = [run for row in runs for run in row if not run[2]]
        for count in range(len(empty) + 1):
            for instant in combinations(empty, count):
                holders = [[run[:2] for run in row if run not in instant] for row in runs]
                for order in interleavings(holders):
                    yield in_turn(order, copies) | {a: ([b], 1) for a, b, _ in instant}

    def settle(self, works, orders):
        """Raises the times to the least that obey every rule. False if there are none."""
        waits = {work: [] for work in works}
        for order in orders:
            for work, wait in order.items():
                waits.setdefault(work, []).append(wait)
        for work in waits:
            work.begin, work.end = -1, 0
        # A longest path settles within one pass for each work. But a run that waits for any of
        # several copies may go round a cycle until another copy is the first to come free.
        may_circle = any(units > 1 for order in orders[2:] for _, units in order.values())
        # Pulls close no cycle that gains time, but may drag a job past any number of breaks.
        may_pull = [False, True] if self.data.get("buffers") == "no_wait" else [False]
        return all(self.raise_times(works, waits, may_circle, pulls) for pulls in may_pull)

    def raise_times(self, works, waits, may_circle, pulls):
        passes, moved = 0, True
        while moved:
            passes, moved = passes + 1, False
            for work, pools in waits.items():
                begin = work.earliest
                for other, lag in work.after:
                    begin = max(begin, other.end + lag)
                for holders, units in pools:
                    begin = max(begin, sorted([other.end for other in holders])[-units])
                if work.follows:
                    begin = max(begin, work.follows.begin)
                if pulls and work.pulls:
                    begin = max(begin, work.pulls.begin - work.length)
                if begin > work.begin:
                    span = work.hours.fit(begin, work.length) if work.length else (begin, begin)
                    if span is None or (work.fixed and span[0] != work.earliest):
                        return False
                    work.begin, work.end = span
                    moved = True
            circles = moved and not pulls and passes > len(waits)
            if circles and (not may_circle or max(w.end for w in works) > self.horizon(works)):
                return False
        return True

    def horizon(self, works):
        """No chain of these works, in any order, ends later."""
        time = max(work.earliest for work in works)
        lag = max((lag for _, _, lag in self.precedences), default=0)
        for _ in works:
            spans = [work.hours.fit(time + lag, work.length) for work in works if work.length]
            time = max([time + lag, *(span[1] for span in spans if span)])
        return time

    def operations(self, loads):
        """The timed loads in the layout of a result."""
        operations, cranes = [], self.crane_numbers(loads)
        for machine, row in groupby(loads, lambda load: load.machine):
            for number, load in enumerate(row):
                more = {"batch": number} if self.kind == "batch_machines" else {}
                if load.step is not None:
                    more["step"] = load.step
                if load.setup:
                    more |= {"setup_start": load.setup.begin, "setup_end": load.setup.end}
                if load in cranes:
                    more["crane"] = cranes[load]
                times = {"start": load.processing.begin, "end": load.processing.end}
                operations += [{"job": j, "machine": machine, **times, **more} for j in load.jobs]
        return operations

    def crane_numbers(self, loads):
        if self.data.get("cranes") is None:
            return {}
        free, numbers = [0] * self.data["cranes"], {}
        for load in sorted((load for load in loads if load.setup), key=lambda x: x.setup.begin):
            kept = self.kept.get((load.jobs[0], load.step, load.machine), {})
            numbers[load] = kept.get("crane", free.index(min(free)))
            free[numbers[load]] = load.setup.end
        return numbers
