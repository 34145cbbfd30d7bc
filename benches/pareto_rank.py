"""Time `sw.pareto.rank` beside `moocore.pareto_rank`, and check that their answers are equal.

Usage: python benches/pareto_rank.py
"""

import statistics
import sys
import time

import moocore
import numpy as np

import shopwright as sw

# Rows, objectives and how many fresh sets to draw, so that no set's branches can be learned.
CASES = [(200, 3, 500), (10_000, 2, 30), (100_000, 3, 3), (10_000, 5, 3)]
TARGET = 1.5


def timed(function, points):
    start = time.perf_counter()
    ranks = function(points)
    return time.perf_counter() - start, ranks


def main():
    rng = np.random.default_rng(0)
    print(f"median of each case; moocore {moocore.__version__}; target {TARGET}x")
    print(f"{'points':>12} {'shopwright':>13} {'moocore':>13} {'ratio':>7}")
    for rows, objectives, repeats in CASES:
        ours, theirs = [], []
        for _ in range(repeats):
            points = rng.random((rows, objectives))
            seconds, ranks = timed(sw.pareto.rank, points)
            ours.append(seconds)
            seconds, expected = timed(moocore.pareto_rank, points)
            theirs.append(seconds)
            # Older versions of moocore count fronts from 1.
            if not np.array_equal(ranks, expected - expected.min()):
                sys.exit(f"the answers differ on {rows} x {objectives}")
        own, peer = statistics.median(ours), statistics.median(theirs)
        shape = f"{rows} x {objectives}"
        print(f"{shape:>12} {own * 1e3:10.3f} ms {peer * 1e3:10.3f} ms {peer / own:6.1f}x")


if __name__ == "__main__":
    main()
