"""Time `method="nsga2"` beside pymoo's NSGA-II on flow shops, and compare their hypervolumes.

Usage: python benches/nsga2_speed.py [--generations N] [--runs N] [--threads N ...]

Both have a population of 100. pymoo gets order crossover, inversion and a NumPy decoder that is
vectorised over the population. Times are those of the whole call.
"""

import argparse
import statistics
import sys
import time

import numpy as np
import pymoo
from peers import pymoo_nsga2

import shopwright as sw

SIZES = [(25, 10), (75, 30), (200, 50)]
CRITERIA = ["makespan", "total_tardiness", "total_earliness"]
OBJECTIVE = "pareto:" + ",".join(CRITERIA)
# Without our head starts: no constructed schedules, and only the last generation's points.
BARE = sw.methods.Nsga2(start_from="random", rules=(), archive=False)


def run_pymoo(shop, generations, seed):
    start = time.perf_counter()
    # pymoo counts the first population as a generation.
    orders, front = pymoo_nsga2.nsga2(shop, CRITERIA, generations=generations + 1, seed=seed)
    seconds = time.perf_counter() - start
    if not np.array_equal(front, sw.evaluate(shop, orders, CRITERIA)):
        sys.exit("the two decoders disagree")
    return seconds, front


def run_ours(shop, method, generations, seed, threads):
    start = time.perf_counter()
    result = sw.solve(shop, OBJECTIVE, method, iterations=generations, seed=seed, threads=threads)
    seconds = time.perf_counter() - start
    sw.check(shop, result.best)
    if result.iterations != generations:
        sys.exit(f"stopped after {result.iterations} generations")
    return seconds, result.front


def hypervolumes(fronts):
    """In the box of all the fronts, scaled to a unit cube, up to 1.1 on each axis."""
    points = np.vstack(fronts)
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    return [sw.pareto.hypervolume((front - low) / span, [1.1] * 3) for front in fronts]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--generations", type=int, default=200)
    parser.add_argument("--runs", type=int, default=3, help="each on another instance")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    options = parser.parse_args()
    generations = options.generations
    print(f"pymoo {pymoo.__version__}; {generations} generations; medians of {options.runs} runs")
    for n, m in SIZES:
        times, volumes = [], []
        for seed in range(options.runs):
            shop = sw.generate.flow_shop(n, m, seed=seed)
            _, bare = run_ours(shop, BARE, generations, seed, 1)
            ours = [run_ours(shop, "nsga2", generations, seed, each) for each in options.threads]
            theirs = run_pymoo(shop, generations, seed)
            times.append([1e3 * run[0] / generations for run in (theirs, *ours)])
            volumes.append(hypervolumes([theirs[1], ours[0][1], bare]))
        peer, *own = map(statistics.median, zip(*times, strict=True))
        print(f"{n} x {m}: pymoo {peer:.1f} ms a generation")
        for threads, milliseconds in zip(options.threads, own, strict=True):
            print(f"  nsga2, threads={threads}: {milliseconds:.3f} ms, {peer / milliseconds:.0f}x")
        medians = np.median(volumes, axis=0)
        print("  hypervolume: pymoo {:.3f}, nsga2 {:.3f}, bare {:.3f}".format(*medians), flush=True)


if __name__ == "__main__":
    main()
