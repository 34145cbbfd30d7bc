"""Time, memory and responsiveness against size: python -m benches.scale [--rules | --job-shops]

Each solve runs in a fresh process, so that its peak memory is its own. Linux and macOS only.
"""

import argparse
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import shopwright as sw
from benches.quality_methods import rule_results

LIMIT = 2.0
FRACTIONS = [0.01, 0.1, 0.3, 1.0]


class Case(NamedTuple):
    objective: str
    build: Callable[[float], sw.Problem]
    """Takes the fraction of the full number of operations."""


CASES = {
    "100,000 jobs, one machine": Case(
        "lex:tardy_jobs,max_earliness", lambda f: sw.generate.single_machine(round(100_000 * f))
    ),
    "10,000 jobs, 50 families, 50 machines, 5 cranes": Case(
        "makespan",
        lambda f: sw.generate.parallel_machines(round(10_000 * f), 50, families=50, cranes=5),
    ),
    "5,000 x 50 flow shop": Case(
        "makespan",
        lambda f: sw.generate.flow_shop(round(5000 * f), 50, processing=(1, 99), setup=None),
    ),
    "300 x 300 open shop": Case("makespan", lambda f: sw.generate.open_shop(round(300 * f**0.5))),
    "10,000 jobs, 10 batch machines": Case(
        "total_flow_time",
        lambda f: sw.generate.batch_machines(round(10_000 * f), 10, release_spread=0.001),
    ),
}


def job_shop(jobs: int, machines: int, **settings) -> Case:
    return Case("makespan", lambda f: sw.generate.job_shop(round(jobs * f), machines, **settings))


JOB_SHOP_CASES = {
    "1,000 x 100 job shop": job_shop(1000, 100),
    "2,000 x 50 flexible job shop, 1 to 4 options": job_shop(2000, 50, options=(1, 4)),
    "10,000 jobs, 10 stages of 4 machines": job_shop(10_000, 40, stages=10),
}


def under_all_rules(shop: str, machines: int, cranes: int | None = None) -> Case:
    def build(fraction: float) -> sw.Problem:
        orders = sw.generate.orders(
            shop, round(5000 * fraction), machines, families=50, cranes=cranes
        )
        return sw.generate.with_rules(orders, "all")

    return Case("total_tardiness", build)


RULE_CASES = {
    "one machine": under_all_rules("single_machine", 1),
    "20 parallel machines, 3 cranes": under_all_rules("parallel_machines", 20, cranes=3),
    "flow shop, 10 machines": under_all_rules("flow_shop", 10),
    "open shop, 10 machines": under_all_rules("open_shop", 10),
    "10 batch machines": under_all_rules("batch_machines", 10),
    "job shop, 10 machines": under_all_rules("job_shop", 10),
}
ALL_CASES = CASES | JOB_SHOP_CASES | RULE_CASES


class Outcome(NamedTuple):
    size: int
    first_seconds: float
    seconds: float
    megabytes: float
    value: float
    gap: float


def run(name: str, fraction: float, limit: float) -> Outcome:
    """`seconds` covers solving, decoding and checking."""
    case = ALL_CASES[name]
    problem, objective = case.build(fraction), sw.parse_objective(case.objective)
    started = time.perf_counter()
    result = sw.solve(problem, objective, time_limit=limit, threads=2)
    sw.check(problem, result)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    last = objective.criteria[-1]
    value, size = result.objectives[last], len(result.schedule)
    gap = (value - result.bounds[last]) / max(value, 1)
    return Outcome(size, result.history[0].seconds, seconds, megabytes, value, gap)


def best_rule(name: str) -> str:
    """The value of the best dispatching rule, in the criterion that `run` gives."""
    case = ALL_CASES[name]
    criteria = sw.parse_objective(case.objective).criteria
    results = rule_results(case.build(1.0), case.objective)
    points = [[result.objectives[criterion] for criterion in criteria] for result in results]
    return f"{min(points)[-1]:,}" if points else "none"


def interrupt_delay(name: str, after: float) -> float | None:
    """Seconds from Ctrl-C to the best schedule so far; None if a proof came first."""
    problem = ALL_CASES[name].build(1.0)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    started = time.perf_counter()
    timer.start()
    try:
        sw.solve(problem, ALL_CASES[name].objective, time_limit=60, threads=2)
    except sw.Interrupted:
        return time.perf_counter() - started - after
    timer.cancel()
    return None


def plot(outcomes: dict[str, list[Outcome]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = {"first_seconds": "seconds to the first schedule", "megabytes": "peak memory, MB"}
    for axes, (field, label) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for name, runs in outcomes.items():
            heights = [getattr(outcome, field) for outcome in runs]
            axes.loglog([outcome.size for outcome in runs], heights, "o-", label=name)
        axes.set(xlabel="operations", ylabel=label)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", help="also run the smaller sizes, and draw them into this file")
    parser.add_argument("--rules", action="store_true", help="run the shops under plant rules")
    parser.add_argument("--job-shops", action="store_true", help="run only the job shops")
    parser.add_argument("--limit", type=float, default=LIMIT, help="the first time limit")
    parser.add_argument("--longer", type=float, default=8.0, help="the second time limit")
    arguments = parser.parse_args()
    fractions = FRACTIONS if arguments.plot else [1.0]
    print(
        f"| instance | objective | seconds | MB | value | best rule | gap to bound "
        f"| value after {arguments.longer:g} s | Ctrl-C, s |\n|---|---|---|---|---|---|---|---|---|"
    )
    cases = JOB_SHOP_CASES if arguments.job_shops else CASES | JOB_SHOP_CASES
    outcomes = {}
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for name, case in (RULE_CASES if arguments.rules else cases).items():
            outcomes[name] = [
                pool.submit(run, name, f, arguments.limit).result() for f in fractions
            ]
            full, longer = outcomes[name][-1], pool.submit(run, name, 1, arguments.longer).result()
            delays = [pool.submit(interrupt_delay, name, after).result() for after in (0.02, 0.5)]
            delay = max((each for each in delays if each is not None), default=float("nan"))
            print(
                f"| {name} | `{case.objective}` | {full.seconds:.2f} | {full.megabytes:.0f} "
                f"| {full.value:,} | {pool.submit(best_rule, name).result()} "
                f"| {full.gap:.2%} | {longer.value:,} | {delay:.2f} |",
                flush=True,
            )
    if arguments.plot:
        plot(outcomes, arguments.plot)


if __name__ == "__main__":
    main()
