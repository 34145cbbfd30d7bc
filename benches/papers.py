"""Rerun the experiments of the five studies, and print our tables beside the published figures.

Usage: python benches/papers.py [--paper NAME] [--instances N] [--runs N] [--max-jobs N]

Without options it runs every experiment at its published size. Only the batch study's times depend
on the machine. docs/papers.md explains the tables.
"""

import argparse
import itertools
import sys
from dataclasses import replace
from statistics import mean

import numpy as np

import shopwright as sw

CRANE_GAPS = {10: (6.2, 6.7), 20: (7.4, 12.5), 30: (9.2, 14.1), 50: (11.7, 15.3)}
# Optima found in 25 runs, for 10, 15, 20, 25 and 30 jobs.
SINGLE_HITS = {
    "swap": (20.8, 19.4, 19.9, 17.8, 16.9),
    "greedy_swap": (21.9, 19.0, 17.8, 14.6, 12.4),
    "best_swap_n": (20.8, 17.9, 18.5, 15.9, 15.3),
    "best_swap_2n": (20.8, 17.6, 17.5, 15.4, 14.4),
    "best_swap_3n": (20.1, 17.4, 17.3, 15.0, 13.5),
    "insertion": (17.1, 15.6, 15.8, 15.9, 14.6),
    "greedy_insertion": (16.0, 14.4, 13.9, 13.3, 11.2),
    "best_insertion_n": (15.4, 14.1, 14.3, 14.0, 11.8),
    "best_insertion_2n": (15.9, 13.5, 14.3, 11.8, 11.1),
    "best_insertion_3n": (15.3, 12.5, 13.2, 11.3, 10.9),
    "perturbation": (14.4, 11.1, 10.4, 6.6, 6.6),
}
# Runs of 25 that reach Moore's count: annealing, and random search.
SINGLE_LARGE = {50: (16, 1), 100: (11, 0), 150: (8, 0), 200: (7, 0), 250: (6, 0)}
DUE_CLASSES = list(itertools.product((0.2, 0.4, 0.6, 0.8), repeat=2))
TARDY_THEN_EARLY = "lex:tardy_jobs,max_earliness"
FLOW_SIZES = list(itertools.product((25, 75, 200), (10, 30, 50)))
FLOW_SUM = "weighted:makespan=0.5,total_tardiness=0.25,total_earliness=0.25"
FLOW_FRONT = "pareto:makespan,total_tardiness,total_earliness"
OPEN_TIMES = [
    [64, 66, 31, 85, 44],
    [7, 69, 68, 14, 18],
    [74, 70, 60, 1, 90],
    [54, 45, 98, 76, 13],
    [80, 45, 10, 15, 91],
]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def solve(problem, objective, method, seed=0, **limits):
    result = sw.solve(problem, objective, method, seed=seed, threads=1, **limits)
    sw.check(problem, result.best)
    return result


def printed_as2(problem):
    """AS2 as the study prints it, which ignores initial setups and so is no valid bound."""
    into = np.where(np.eye(problem.n_jobs, dtype=bool), np.inf, problem.setup).min(axis=0)
    return (problem.processing[:, 0] + into).sum() / problem.n_machines


def crane(options):
    columns = "published", "GA to printed AS2", "to valid AS2", "to valid AS1", "`auto` to printed"
    heading("Crane: the best run's distance to a bound, in %", "jobs", "setups", *columns)
    table = []
    for n, published in CRANE_GAPS.items():
        if n > options.max_jobs:
            continue
        for setup, gap in zip(((5, 25), (25, 50)), published, strict=True):
            gaps = []
            for seed in range(options.instances):
                problem = sw.generate.parallel_machines(n, setup=setup, seed=seed + 100 * setup[0])
                runs = range(options.runs or 3)
                best = min(solve(problem, "makespan", "crane_genetic", run).value for run in runs)
                tuned = solve(problem, "makespan", "auto", iterations=200).value
                (as1, as2), printed = sw.methods.crane_bounds(problem, 100), printed_as2(problem)
                gaps.append([best / printed, best / as2, best / as1, tuned / printed])
            table.append([gap, *(100 * np.mean(gaps, axis=0) - 100)])
            row(n, "{}-{}".format(*setup), *(f"{cell:.1f}" for cell in table[-1]))
    row("all", "", *(f"{cell:.2f}" for cell in np.mean(table, axis=0)))


def due_date_problem(n, due_class, seed):
    tardiness, spread = DUE_CLASSES[due_class]
    seed += 1000 * due_class
    return sw.generate.single_machine(n, tardiness_factor=tardiness, due_range=spread, seed=seed)


def reaches(problem, method, seed, target):
    """Whether a run reaches the values of `target`. As in the study, it then stops."""

    def is_there(progress):
        return all(progress.objectives[name] == value for name, value in target.items())

    return is_there(solve(problem, TARDY_THEN_EARLY, method, seed, callback=is_there))


def proved_optimum(problem):
    result = solve(problem, TARDY_THEN_EARLY, "auto", time_limit=600)
    if result.status != "optimal":
        sys.exit(f"no proof of the optimum for {problem.to_dict()}")
    return result.objectives


def single(options):
    runs, sizes = range(options.runs or 5), [n for n in range(10, 31, 5) if n <= options.max_jobs]
    cases = {n: [] for n in sizes}
    for n, due_class, seed in itertools.product(sizes, range(16), range(options.instances)):
        problem = due_date_problem(n, due_class, seed)
        cases[n].append((problem, proved_optimum(problem)))
    title = "One machine: optima found in 25 runs, ours (published), by number of jobs"
    heading(title, "neighbourhood", *sizes, "mean")
    for name, published in SINGLE_HITS.items():
        method = replace(sw.methods.resolve("single_annealing"), neighbourhood=name)
        hits = [
            25 * mean(reaches(p, method, run, best) for p, best in cases[n] for run in runs)
            for n in sizes
        ]
        pairs = list(zip(hits, published, strict=False))
        pairs.append(np.mean(pairs, axis=0))
        row(f"`{name}`", *(f"{ours:.1f} ({theirs:.1f})" for ours, theirs in pairs))


def single_large(options):
    runs = range(options.runs or 5)
    title = "One machine: runs of 25 that reach Moore's tardy count, ours (published)"
    heading(title, "jobs", "annealing", "random search")
    for n, published in SINGLE_LARGE.items():
        if n > options.max_jobs:
            continue
        classes = np.random.default_rng(n).permutation(16)[: options.instances].tolist()
        problems = [due_date_problem(n, due_class, 0) for due_class in classes]
        fewest = [(p, solve(p, "tardy_jobs", "moore").objectives) for p in problems]
        hits = [
            25 * mean(reaches(p, method, run, target) for p, target in fewest for run in runs)
            for method in ("single_annealing", "random_search")
        ]
        row(n, *(f"{ours:.0f} ({theirs})" for ours, theirs in zip(hits, published, strict=True)))


def flow_rules(sizes):
    rules = "edd", "atcs-u", "sst-u"
    heading("Flow shop: mean weighted sum (wins) of the rules on 5 instances", "size", *rules)
    for n, m in sizes:
        problems = (sw.generate.flow_shop(n, m, seed=seed) for seed in range(5))
        values = np.array([[solve(p, FLOW_SUM, rule).value for rule in rules] for p in problems])
        wins = np.bincount(values.argmin(axis=1), minlength=len(rules))
        cells = zip(values.mean(axis=0), wins, strict=True)
        row(f"{n} x {m}", *(f"{value:,.0f} ({won})" for value, won in cells))


def contributions(problem, methods, runs):
    """How many of each method's distinct points no method's point dominates."""
    found = []
    for method in methods:
        objective = FLOW_FRONT if "nsga2" in method else FLOW_SUM
        fronts = [solve(problem, objective, method, run).front for run in range(runs)]
        found.append(np.unique(np.vstack(fronts), axis=0))
    owners = np.repeat(range(len(methods)), [len(points) for points in found])
    return np.bincount(owners[sw.pareto.rank(np.vstack(found)) == 0], minlength=len(methods))


def flow(options):
    sizes = [size for size in FLOW_SIZES if size[0] <= options.max_jobs]
    flow_rules(sizes)
    baselines = [f"hga-{number}" for number in range(1, 5)]
    heading("Flow shop: non-dominated points contributed", "size", "NSGA-II", "GA", *baselines)
    for n, m in sizes:
        methods = [f"flow_nsga2_{n}x{m}", f"flow_genetic_{n}x{m}", *baselines]
        problems = (sw.generate.flow_shop(n, m, seed=seed) for seed in range(options.instances))
        counts = [contributions(problem, methods, options.runs or 5) for problem in problems]
        row(f"{n} x {m}", *(f"{count:.1f}" for count in np.mean(counts, axis=0)))


def open_shop(options):
    problem, runs = sw.OpenShop(processing=OPEN_TIMES), range(options.runs or 20)
    values = [
        sw.solve(problem, method="parallel_greedy", seed=run, threads=2).value for run in runs
    ]
    columns = "published", "runs", "best", "mean", "worst", "runs at 303 or better"
    heading("Open shop: makespan on the 5 x 5 instance, whose optimum is 300", *columns)
    good = sum(value <= 303 for value in values)
    row(303, len(values), min(values), f"{mean(values):.1f}", max(values), good)


def batch(options):
    criteria = "total_flow_time", "makespan", "total_tardiness"
    title = f"Batch machines: the cross table by {options.batch_method}, as means"
    heading(title, "due factor", "minimised", *criteria, "proved", "seconds")
    for factor in 1, 1.25:
        problems = [
            sw.generate.batch_machines(10, due_factor=factor, seed=seed)
            for seed in range(options.instances)
        ]
        tables = [sw.cross_table(p, criteria, options.batch_method, 600) for p in problems]
        for at, name in enumerate(criteria):
            values = np.mean([table.values[at] for table in tables], axis=0)
            results = [table.results[at] for table in tables]
            proved = f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"
            seconds = mean(result.seconds for result in results)
            row(factor, name, *(f"{value:.1f}" for value in values), proved, f"{seconds:.2f}")


PAPERS = {
    "crane": crane,
    "single": single,
    "single-large": single_large,
    "flow": flow,
    "open": open_shop,
    "batch": batch,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--paper", choices=PAPERS, action="append", help="by default, all")
    parser.add_argument("--instances", type=int, default=5, help="of each class")
    parser.add_argument("--runs", type=int, help="on each instance; by default, as published")
    parser.add_argument("--max-jobs", type=int, default=250, help="skip larger classes")
    parser.add_argument("--batch-method", default="milp", help="the cross table's method")
    options = parser.parse_args()
    if options.instances < 1 or (options.runs is not None and options.runs < 1):
        parser.error("--instances and --runs must be at least 1")
    if options.max_jobs < 10:
        parser.error("--max-jobs must be at least 10, the smallest class")
    for name in options.paper or PAPERS:
        PAPERS[name](options)


if __name__ == "__main__":
    main()
