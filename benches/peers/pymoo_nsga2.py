"""pymoo's NSGA-II on a flow shop, with a NumPy decoder that takes the whole population at once."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

import shopwright as sw


class FlowShopProblem(Problem):
    """Scores job orders on `criteria`. The shop's numbers must be whole."""

    def __init__(self, shop, criteria):
        n, m = shop.n_jobs, shop.n_machines
        super().__init__(n_var=n, n_obj=len(criteria), xl=0, xu=n - 1, vtype=int)
        self.shop, self.criteria = shop.scaled, [str(criterion) for criterion in criteria]
        if shop.kind != "flow_shop" or self.shop.time_scale != 1 or self.shop.weight_scale != 1:
            raise ValueError("this needs a flow shop of whole numbers")
        jobs, machines = np.arange(n), np.arange(m)
        # [previous][next][machine], with a last row for "no previous job".
        between = self.shop.setup_time(machines, jobs[:, None, None], jobs[:, None])
        self.setup = np.concatenate([between, self.shop.first_setup(machines, jobs[:, None])[None]])

    def completions(self, orders):
        """The completion time at each place. The loop over machines is a running maximum."""
        shop = self.shop
        free = np.zeros((len(orders), shop.processing.shape[1]), dtype=np.int64)
        done = np.empty_like(orders)
        previous = np.full(len(orders), -1)
        for place, job in enumerate(orders.T):
            work, setup = shop.processing[job], self.setup[previous, job]
            if shop.anticipatory:
                free += setup
            else:
                work += setup
            through = work.cumsum(axis=1)
            free[:, 0] = np.maximum(free[:, 0], shop.release[job])
            free = through + np.maximum.accumulate(free - through + work, axis=1)
            done[:, place], previous = free[:, -1], job
        return done

    def _evaluate(self, x, out, *args, **kwargs):
        shop, orders = self.shop, x.astype(np.int64)
        done, weight = self.completions(orders), shop.weight[orders]
        late = None if shop.due is None else done - shop.due[orders]
        scores = {
            "makespan": lambda: done[:, -1],
            "total_flow_time": lambda: (weight * (done - shop.release[orders])).sum(axis=1),
            "total_tardiness": lambda: (weight * np.maximum(late, 0)).sum(axis=1),
            "total_earliness": lambda: (weight * np.maximum(-late, 0)).sum(axis=1),
            "tardy_jobs": lambda: (weight * (late > 0)).sum(axis=1),
            "max_tardiness": lambda: np.maximum(late.max(axis=1), 0),
            "max_earliness": lambda: np.maximum(-late.min(axis=1), 0),
        }
        out["F"] = np.column_stack([scores[name]() for name in self.criteria]).astype(float)


def nsga2(shop, criteria, *, generations=None, seconds=None, population=100, seed=0):
    """The last generation's non-dominated orders and their values, as two int64 arrays."""
    algorithm = NSGA2(
        pop_size=population,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    if generations is None:
        termination = TimeBasedTermination(seconds)
    else:
        termination = MaximumGenerationTermination(generations)
    result = minimize(FlowShopProblem(shop, criteria), algorithm, termination, seed=seed)
    return result.opt.get("X").astype(np.int64), result.opt.get("F").astype(np.int64)


def solve(trial):
    """The front as a result's dict, so that the checker also tests the decoder's values."""
    criteria = [str(criterion) for criterion in trial.objective.criteria]
    orders, values = nsga2(
        trial.problem,
        criteria,
        generations=trial.iterations,
        seconds=trial.time_limit,
        seed=trial.seed,
    )
    solutions = [
        sw.Solution(dict(zip(criteria, row, strict=True)), sw.decode(trial.problem, order))
        for order, row in zip(orders, values.tolist(), strict=True)
    ]
    return {"solutions": solutions}
