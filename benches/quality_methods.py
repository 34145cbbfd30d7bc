"""Shopwright's other methods, as the quality benchmark runs them beside `auto`."""

from contextlib import suppress
from typing import get_args

import shopwright as sw
from shopwright.methods.rules import RuleName


def rule_results(problem, objective):
    """The result of each dispatching rule that suits the problem."""
    results = []
    for rule in get_args(RuleName):
        with suppress(sw.InputError, sw.Infeasible):
            results.append(sw.solve(problem, objective, rule))
    return results


def best_rule(trial):
    """All rules' schedules, of which the best one counts."""
    return [result.schedule for result in rule_results(trial.problem, trial.objective)] or None


def run_papers_method(name, trial):
    """A paper's method with its published settings, but for the whole time limit."""
    problem = trial.problem
    if name == "paper_milp":
        method = sw.methods.Milp(formulation="paper", warm_start=0)
    else:
        size = f"_{problem.n_jobs}x{problem.n_machines}" if name == "flow_nsga2" else ""
        method = sw.methods.from_dict({"method": name + size, "iterations": None})
    try:
        return sw.solve(
            problem, trial.objective, method, trial.time_limit, None, trial.seed, trial.threads
        )
    except sw.InputError as error:
        if "max_nonzeros" in str(error):
            return None
        raise


SIMPLE = {
    "best_rule": best_rule,
    "annealing": "annealing",
    "iterated_greedy": "iterated_greedy",
    "genetic": "genetic",
}
