"""Each MILP formulation, and tiny problems that it solves exactly."""

from shopwright.milp.shops import FORMULATIONS
from tests.support import strategies

MODELS = [(kind, name) for kind, known in FORMULATIONS.items() for name in known]


def suited(problem, formulation):
    """The problem, changed as far as the formulation needs."""
    if (problem.kind, formulation) == ("flow_shop", "paper"):
        return problem.replace(anticipatory=False, buffers=None)
    if (problem.kind, formulation) == ("job_shop", "disjunctive"):
        return problem.replace(setup=None, initial_setup=None)
    if problem.kind == "job_shop":
        # A first setup gives the arcs something to do. With two cranes, earliness is only bounded.
        families = problem.n_jobs if problem.family is None else max(problem.family) + 1
        if problem.setup is not None:
            families = problem.setup.shape[-1]
        return problem.replace(initial_setup=[1] * families, cranes=problem.cranes and 1)
    return problem


def problems_for(kind, formulation):
    drawn = strategies.BY_KIND[kind](max_jobs=3, due=True, decimals=True)
    return drawn.map(lambda problem: suited(problem, formulation))
