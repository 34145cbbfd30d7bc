"""One CP-SAT model for every shop under the plant rules, for problems of whole numbers."""

from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import combinations, pairwise

from benches.peers import has_route, steps_of
from benches.peers.cpsat_shops import BaseModel, weighted_sum


@dataclass(eq=False)
class Visit:
    """A job's stay on one machine of `times`: a setup from `begin` to `ready`, then processing.

    On batch machines, only the longest job of a batch is `on` the machine, and the others join it.
    """

    job: int
    step: int
    times: dict
    on: dict
    begin: object
    ready: object
    start: object
    end: object
    setup: object = 0
    # For each (machine, previous key) that it may follow, the literal and the setup's length.
    incoming: dict = field(default_factory=dict)


class PlantModel(BaseModel):
    """Each rule is stated once, on visits. A shop only says how a job's visits hang together."""

    def build(self):
        data, kind = self.data, self.problem.kind
        self._breaks = [
            data.calendars[k].breaks_until(self.horizon).tolist() if data.calendars else []
            for k in self.machines
        ]
        self._unbroken = [[] for _ in self.machines]
        self._joins = {}
        self.routes = [
            [self._visit(j, step, times) for step, times in enumerate(steps)]
            for j, steps in enumerate(steps_of(self.problem))
        ]
        self.visits = [visit for route in self.routes for visit in route]
        self.at = [{self._key(v): v for v in self.visits if k in v.on} for k in self.machines]
        if kind == "batch_machines":
            self._batches()
        else:
            for visit in self.visits:
                self.model.add_exactly_one(visit.on.values())
        self._sequences()
        for visit in self.visits:
            self._time(visit)
        for k in self.machines:
            self._occupy(k)
        self.total_setup_time = sum(visit.setup for visit in self.visits)
        self._cranes()
        self._tools()
        return self._jobs(), self._operations

    def _key(self, visit):
        """What tells a machine's visits apart."""
        return (visit.job, visit.step) if self.problem.traits.routed else visit.job

    def _enters(self, visit):
        needs_job = has_route(self.problem) and not self.data.anticipatory
        return visit.begin if needs_job else visit.start

    def _leaves(self, visit):
        onward = self.routes[visit.job][visit.step + 1 :]
        return self._enters(onward[0]) if onward and self.data.buffers == "blocking" else visit.end

    def _visit(self, job, step, times):
        on = {k: self.model.new_bool_var("") for k in times}
        start, end = (self._moment(self.release[job]) for _ in range(2))
        begin, ready = (self._moment(), self._moment()) if self.has_setups else (start, start)
        return Visit(job, step, times, on, begin, ready, start, end)

    def _batches(self):
        model, size, family = self.model, self.data.size.tolist(), self.data.family
        places = [list(route[0].on.values()) for route in self.routes]
        for k, capacity in enumerate(self.data.capacity.tolist()):
            visits = sorted(self.at[k].values(), key=lambda visit: -self.time[visit.job][k])
            for rank, leader in enumerate(visits):
                self._watch_clock()
                room, filled = capacity - size[leader.job], 0
                for other in visits[rank + 1 :]:
                    alike = family is None or family[other.job] == family[leader.job]
                    if alike and size[other.job] <= room:
                        joins = self._joins[other.job, k, leader.job] = model.new_bool_var("")
                        places[other.job].append(joins)
                        model.add_implication(joins, leader.on[k])
                        model.add(other.start == leader.start).only_enforce_if(joins)
                        model.add(other.end == leader.end).only_enforce_if(joins)
                        filled += size[other.job] * joins
                model.add(filled <= room * leader.on[k])
        for choices in places:
            model.add_exactly_one(choices)

    def _sequences(self):
        """Circuits, wherever it matters which job comes just before another."""
        model, one_order = self.model, self.problem.kind == "flow_shop"
        if self.has_setups or self.data.copies is not None:
            shared = self._circuit(self.jobs) if one_order else None
            for k, at in enumerate(self.at):
                arcs = shared or self._circuit(list(at), {j: at[j].on[k] for j in at})
                setups = self._setups(k)
                for (i, j), arc in arcs.items():
                    self._watch_clock()
                    at[j].incoming[k, i] = arc, setups[None if i is None else at[i].job][at[j].job]
                    if i is not None:
                        model.add(at[j].begin >= self._leaves(at[i])).only_enforce_if(arc)
        elif one_order:
            for i, j in combinations(self.jobs, 2):
                self._watch_clock()
                before = model.new_bool_var("")
                for at in self.at:
                    model.add(self._leaves(at[i]) <= at[j].start).only_enforce_if(before)
                    model.add(self._leaves(at[j]) <= at[i].start).only_enforce_if(~before)

    def _time(self, visit):
        model = self.model
        self._watch_clock()
        model.add(visit.end >= visit.start + min(visit.times.values()))
        for k, on in visit.on.items():
            if length := visit.times[k]:
                self._work(k, visit.start, visit.end, length, on)
            else:
                model.add(visit.end == visit.start).only_enforce_if(on)
        if not self.has_setups:
            return
        arcs, lengths = zip(*visit.incoming.values(), strict=True)
        visit.setup = model.new_int_var(0, max(lengths), "")
        model.add(visit.setup == weighted_sum(arcs, lengths))
        model.add(visit.start >= visit.ready)
        model.add(visit.ready >= visit.begin + visit.setup)
        sets_up = {k: model.new_bool_var("") for k in visit.on}
        for k, literal in sets_up.items():
            lasting = [arc for (m, _), (arc, length) in visit.incoming.items() if m == k and length]
            model.add(literal == sum(lasting))
            self._work(k, visit.begin, visit.ready, visit.setup, literal)
        model.add(visit.begin == visit.start).only_enforce_if([~x for x in sets_up.values()])

    def _work(self, machine, begin, end, length, literal):
        """If `literal` holds, work of a positive length runs from `begin` to `end`."""
        model, breaks = self.model, self._breaks[machine]
        if not (breaks and self.data.calendars[machine].pausable):
            work = model.new_optional_interval_var(begin, length, end, literal, "")
            self._unbroken[machine].append(work)
            return
        worked = self._working_time(end, breaks, 1, literal)
        model.add(worked == self._working_time(begin, breaks, 0, literal) + length).only_enforce_if(
            literal
        )

    def _working_time(self, moment, breaks, is_end, literal):
        """The time up to `moment` without breaks. No work begins as a shift ends, or vice versa."""
        opens, paused, pauses, choices = 0, 0, [], []
        for closes, reopens in [*breaks, (self.horizon + 1, self.horizon + 1)]:
            if opens < closes:
                choices.append(self.model.new_bool_var(""))
                pauses.append(paused)
                within = self.model.add_linear_constraint(
                    moment, opens + is_end, closes - 1 + is_end
                )
                within.only_enforce_if(choices[-1])
            opens, paused = reopens, paused + reopens - closes
        self.model.add(sum(choices) == literal)
        return moment - weighted_sum(choices, pauses)

    def _span(self, begin, end, literal=True):
        return self.model.new_optional_interval_var(begin, self._moment(), end, literal, "")

    def _occupy(self, machine):
        model, visits = self.model, self.at[machine].values()
        closed = [model.new_interval_var(a, b - a, b, "") for a, b in self._breaks[machine]]
        model.add_no_overlap(self._unbroken[machine] + closed)
        model.add_no_overlap(self._span(v.begin, self._leaves(v), v.on[machine]) for v in visits)
        load = sum(v.times[machine] * v.on[machine] for v in visits)
        for visit in visits:
            load += sum(
                arc * length for (k, _), (arc, length) in visit.incoming.items() if k == machine
            )
        model.add(self.makespan >= load)

    def _at_most(self, limit, spans):
        # Unlike a no-overlap, a cumulative lets an empty span pass.
        self.model.add_cumulative(spans, [1] * len(spans), limit)

    def _cranes(self):
        if self.data.cranes is not None and self.has_setups:
            self._at_most(self.data.cranes, [self._span(v.begin, v.ready) for v in self.visits])

    def _tools(self):
        if self.data.copies is None:
            return
        family, held = self.data.family.tolist(), [[] for _ in self.data.copies]
        mounted = self.data.initial_family or [None] * len(self.machines)
        for visit in self.visits:
            taken = self._moment()
            self.model.add(taken <= visit.begin)
            for (k, i), (arc, _) in visit.incoming.items():
                if (mounted[k] if i is None else family[i]) == family[visit.job]:
                    freed = 0 if i is None else self.at[k][i].end
                    self.model.add(taken == freed).only_enforce_if(arc)
            held[family[visit.job]].append(self._span(taken, visit.end))
        for copies, spans in zip(self.data.copies.tolist(), held, strict=True):
            self._at_most(copies, spans)

    def _jobs(self):
        """Routes, releases, precedences and latest ends. Gives each job's completion."""
        model, data, kind = self.model, self.data, self.problem.kind
        entry = self._enters
        ends = [self._moment() for _ in self.jobs]
        for j, route in enumerate(self.routes):
            model.add_max_equality(ends[j], [self.release[j], *(visit.end for visit in route)])
            if kind == "open_shop":
                model.add_no_overlap(self._span(visit.start, visit.end) for visit in route)
            else:
                model.add(entry(route[0]) >= self.release[j])
                for visit, following in pairwise(route):
                    wait = entry(following) - visit.end
                    model.add(wait == 0 if data.buffers == "no_wait" else wait >= 0)
            if data.latest_end is not None and data.has_latest_end[j]:
                model.add(ends[j] <= int(data.latest_end[j]))
        for before, after, lag in [] if data.precedences is None else data.precedences.tolist():
            for visit in self.routes[after]:
                model.add(entry(visit) >= ends[before] + lag)
        return ends

    def _in_running_order(self, solver):
        """Work of no length can tie, and then only the order of the rows tells the setups."""
        graph = TopologicalSorter()
        for visit in self.visits:
            arcs = (pair for pair, (arc, _) in visit.incoming.items() if solver.value(arc))
            graph.add(visit, *(self.at[k][i] for k, i in arcs if i is not None))
        return graph.static_order()

    def _operations(self, solver):
        leaders = {j: i for (j, _, i), joins in self._joins.items() if solver.value(joins)}
        rows = []
        for visit in self._in_running_order(solver):
            timed = self.routes[leaders[visit.job]][0] if visit.job in leaders else visit
            (machine,) = (k for k, on in timed.on.items() if solver.value(on))
            times = {"start": timed.start, "end": timed.end}
            if solver.value(timed.setup):
                times |= {"setup_start": timed.begin, "setup_end": timed.ready}
            row = {"job": visit.job, "machine": machine}
            if self.problem.traits.routed:
                row["step"] = visit.step
            rows.append(row | {key: solver.value(moment) for key, moment in times.items()})
        return rows
