"""The papers' mixed-integer models against the default ones, on generated instances.

    python benches/milp_models.py --time-limit 10 --seeds 1 2 3

Each model starts from the same constructed schedule, so all progress is HiGHS's own.
"""

import argparse
import statistics
from functools import partial

import shopwright as sw
from shopwright.methods import Milp

FLOW_OBJECTIVE = "weighted:makespan=0.5,total_tardiness=0.25,total_earliness=0.25"
CASES = {
    "crane-6": (partial(sw.generate.parallel_machines, 6), "makespan"),
    "crane-10": (partial(sw.generate.parallel_machines, 10), "makespan"),
    "crane-20": (partial(sw.generate.parallel_machines, 20), "makespan"),
    "flow-6x3": (partial(sw.generate.flow_shop, 6, 3), FLOW_OBJECTIVE),
    "flow-10x5": (partial(sw.generate.flow_shop, 10, 5), FLOW_OBJECTIVE),
    "batch-10-flow": (partial(sw.generate.batch_machines, 10), "total_flow_time"),
    "batch-10-makespan": (partial(sw.generate.batch_machines, 10), "makespan"),
    "batch-10-tardiness": (partial(sw.generate.batch_machines, 10), "total_tardiness"),
}


def compare(name: str, seeds: list[int], time_limit: float, threads: int) -> None:
    generate, objective = CASES[name]
    runs: dict[str, list[sw.Result]] = {"paper": [], "auto": []}
    for seed in seeds:
        problem = generate(seed=seed)
        for formulation, results in runs.items():
            method = Milp(formulation=formulation, warm_start=0)
            results.append(sw.solve(problem, objective, method, time_limit, threads=threads))
            sw.check(problem, results[-1])
        latest = [results[-1] for results in runs.values()]
        if max(result.bound for result in latest) > min(result.value for result in latest):
            raise SystemExit(f"{name}, seed {seed}: one model's bound exceeds the other's value")
    cells = [
        f"{sum(result.status == 'optimal' for result in results)}/{len(results)} | "
        f"{statistics.mean(result.seconds for result in results):.2f} | "
        f"{statistics.mean(result.gap for result in results):.1%}"
        for results in runs.values()
    ]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each solve")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    options = parser.parse_args()
    print("| case | paper: proved | seconds | gap | default: proved | seconds | gap |")
    print("|---|---|---|---|---|---|---|")
    for name in options.cases:
        compare(name, options.seeds, options.time_limit, options.threads)


if __name__ == "__main__":
    main()
