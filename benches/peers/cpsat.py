"""OR-Tools CP-SAT. Building the model counts towards the time limit; `lex:` goes in stages."""

import math
import time

import numpy as np
from ortools.sat.python import cp_model

import shopwright as sw
from benches.peers import infeasible
from benches.peers.cpsat_plant import PlantModel
from benches.peers.cpsat_shops import OutOfTime, ShopModel
from benches.peers.cpsat_tour import TourModel


def solve(trial):
    deadline = time.perf_counter() + (math.inf if trial.time_limit is None else trial.time_limit)
    criteria = [str(criterion) for criterion in trial.objective.criteria]
    problem = trial.problem
    try:
        shop = _model_for(problem, criteria)(problem, criteria, deadline)
    except OutOfTime:
        return None
    model, operations, bounds, proved = shop.model, None, {}, 0
    stages = _stages(trial.objective)
    for stage, (name, weights) in enumerate(stages.items()):
        goal = sum(weight * _criterion(shop, criterion) for criterion, weight in weights.items())
        model.minimize(goal)
        solver = cp_model.CpSolver()
        seconds = max(0.0, deadline - time.perf_counter()) / (len(stages) - stage)
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = trial.threads
        solver.parameters.random_seed = trial.seed % 2**31
        status = solver.solve(model)
        if status == cp_model.UNKNOWN:
            break
        if status == cp_model.INFEASIBLE and problem.scaled.latest_end is not None:
            raise infeasible()
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"the model is {solver.status_name(status)}")
        operations = shop.operations(solver)
        if proved == stage:
            bounds[name] = math.ceil(solver.best_objective_bound - 1e-6)
            proved += status == cp_model.OPTIMAL
        if stage + 1 < len(stages):
            model.add(goal <= solver.value(goal))
            _hint(model, solver)
    if operations is None:
        return None
    return {
        "objective": str(trial.objective),
        "status": "optimal" if proved == len(stages) else "feasible",
        "bounds": bounds,
        "solutions": [{"operations": operations}],
    }


def _model_for(problem, criteria):
    shop = problem.scaled
    is_tour = shop.rules == ("buffers",) and shop.buffers == "no_wait" and criteria == ["makespan"]
    if is_tour and shop.setup is None and shop.initial_setup is None and not shop.release.any():
        return TourModel
    is_plant = shop.rules or problem.traits.routed or "total_setup_time" in criteria
    return PlantModel if is_plant else ShopModel


def _stages(objective):
    """The sums to minimise in turn, by the names of their bounds."""
    criteria = map(str, objective.criteria)
    if isinstance(objective, sw.Weighted):
        return {"weighted": dict(zip(criteria, map(int, objective.weights), strict=True))}
    return {criterion: {criterion: 1} for criterion in criteria}


def _hint(model, solver):
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)


def _criterion(shop, name):
    model, data = shop.model, shop.data
    if name == "makespan":
        return shop.makespan
    if name == "total_setup_time":
        return shop.total_setup_time
    weights = (data.early_weight if name == "total_earliness" else data.weight).tolist()
    if name == "total_flow_time":
        flows = [end - r for end, r in zip(shop.ends, data.release.tolist(), strict=True)]
        return cp_model.LinearExpr.weighted_sum(flows, weights)
    late = [end - due for end, due in zip(shop.ends, data.due.tolist(), strict=True)]
    if data.has_due is not None:
        late = [
            term * dated
            for term, dated in zip(late, data.has_due.astype(int).tolist(), strict=True)
        ]
    if name == "tardy_jobs":
        return cp_model.LinearExpr.weighted_sum(_tardy_flags(shop, late), weights)

    def largest(terms):
        value = model.new_int_var(0, shop.horizon + int(np.abs(data.due).max()), "")
        model.add_max_equality(value, [0, *terms])
        return value

    excess = [-term for term in late] if name.endswith("earliness") else late
    if name.startswith("max"):
        return largest(excess)
    return cp_model.LinearExpr.weighted_sum([largest([term]) for term in excess], weights)


def _tardy_flags(shop, late):
    model, data = shop.model, shop.data
    tardy = [model.new_bool_var("") for _ in late]
    for flag, term in zip(tardy, late, strict=True):
        model.add(term <= 0).only_enforce_if(~flag)
        model.add(term > 0).only_enforce_if(flag)
    if shop.problem.kind == "single_machine" and data.has_due is None:
        # The punctual jobs that are due by a date fit before it, which makes the relaxation tight.
        load = 0
        for job in np.argsort(data.due).tolist():
            load = load + int(data.processing[job, 0]) * (1 - tardy[job])
            model.add(load <= max(0, int(data.due[job])))
    return tardy
