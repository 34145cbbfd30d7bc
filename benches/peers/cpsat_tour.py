"""A no-wait line's makespan as a travelling salesman problem (Wismer 1972), for CP-SAT."""

from benches.peers.cpsat_shops import BaseModel, weighted_sum


class TourModel(BaseModel):
    """Without setups and releases, a job starts a fixed delay after the one before it."""

    def build(self):
        ends = self.data.processing.cumsum(axis=1)
        starts = ends - self.data.processing
        delay = [(own - starts).max(axis=1).tolist() for own in ends]
        arcs = self._circuit(self.jobs)
        # The arc into a job counts how much later that job ends.
        total = ends[:, -1].tolist()
        gains = [total[j] + (0 if i is None else delay[i][j] - total[i]) for i, j in arcs]
        self.model.add(self.makespan == weighted_sum(list(arcs.values()), gains))

        def operations(solver):
            after = {i: j for (i, j), arc in arcs.items() if solver.value(arc)}
            rows, previous, clock = [], None, 0
            while (job := after.get(previous)) is not None:
                clock += 0 if previous is None else delay[previous][job]
                spans = zip(self.machines, starts[job].tolist(), ends[job].tolist(), strict=True)
                rows += [
                    {"job": job, "machine": k, "start": clock + start, "end": clock + end}
                    for k, start, end in spans
                ]
                previous = job
            return rows

        return [], operations
