"""PyJobShop on CP-SAT. Building the model counts towards the time limit."""

import math
import time
from itertools import pairwise, permutations, product

import numpy as np
from pyjobshop import Model, SolveStatus
from pyjobshop.solvers.ortools.CPModel import CPModel

from benches.peers import has_route, infeasible, steps_of


def solve(trial):
    deadline = time.perf_counter() + (math.inf if trial.time_limit is None else trial.time_limit)
    (criterion,) = trial.objective.criteria
    model, owners = _model(trial.problem, weighted=criterion != "max_tardiness")
    model.set_objective(**{f"weight_{criterion}": 1})
    built = CPModel(model.data())
    result = built.solve(
        max(0.0, deadline - time.perf_counter()),
        num_workers=trial.threads,
        random_seed=trial.seed % 2**31,
    )
    if result.status == SolveStatus.TIME_LIMIT:
        return None
    if result.status == SolveStatus.INFEASIBLE and trial.problem.scaled.latest_end is not None:
        raise infeasible()
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        raise RuntimeError(f"the model is {result.status.value}")
    operations = [
        owner | {"machine": task.resources[0], "start": task.start, "end": task.end}
        for owner, task in zip(owners, result.best.tasks, strict=True)
    ]
    return {
        "status": "optimal" if result.status == SolveStatus.OPTIMAL else "feasible",
        "bounds": {str(criterion): math.ceil(result.lower_bound - 1e-6)},
        "solutions": [{"operations": operations}],
    }


def _breaks(calendar, horizon):
    return calendar and [tuple(pair) for pair in calendar.breaks_until(horizon).tolist()]


def _model(problem, weighted):
    """The model, and whose step each task is. PyJobShop would weigh a maximum too."""
    shop, model, owners = problem.scaled, Model(), []
    calendars = shop.calendars or [None] * problem.n_machines
    machines = [model.add_machine(_breaks(calendar, shop.horizon)) for calendar in calendars]
    pauses = any(calendar and calendar.pausable for calendar in calendars)
    routes = []
    visitors = [[] for _ in machines]
    for j, steps in enumerate(steps_of(problem)):
        due = None if shop.due is None else int(shop.due[j])
        if shop.has_due is not None and not shop.has_due[j]:
            due = shop.horizon
        is_limited = shop.latest_end is not None and shop.has_latest_end[j]
        deadline = int(shop.latest_end[j]) if is_limited else shop.horizon
        weight = int(shop.weight[j]) if weighted else 1
        job = model.add_job(weight, int(shop.release[j]), deadline, due)
        # In an open shop, the job is itself a machine that each of its tasks holds.
        held = [model.add_machine()] if problem.kind == "open_shop" else []
        tasks = [model.add_task(job, latest_end=shop.horizon, allow_breaks=pauses) for _ in steps]
        routes.append(tasks)
        for step, (task, times) in enumerate(zip(tasks, steps, strict=True)):
            owners.append({"job": j} | ({"step": step} if problem.traits.routed else {}))
            for k, length in times.items():
                model.add_mode(task, [machines[k], *held], length)
                visitors[k].append((j, task))
        if has_route(problem):
            for task, following in pairwise(tasks):
                model.add_end_before_start(task, following)
    for before, after, lag in [] if shop.precedences is None else shop.precedences.tolist():
        for task, following in product(routes[before], routes[after]):
            model.add_end_before_start(task, following, lag)
    if problem.kind == "flow_shop":
        for machine, following in pairwise(machines):
            model.add_same_sequence(machine, following)
    if shop.setup is not None:
        jobs = np.arange(problem.n_jobs)
        for k, tasks in enumerate(visitors):
            setups = shop.setup_time(k, jobs[:, None], jobs).tolist()
            for (i, task), (j, following) in permutations(tasks, 2):
                model.add_setup_time(machines[k], task, following, setups[i][j])
    return model, owners
