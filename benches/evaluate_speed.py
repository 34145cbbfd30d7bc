"""`sw.evaluate` on flow shops beside a plain C loop: python -m benches.evaluate_speed"""

import ctypes
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import shopwright as sw

SIZES = [(25, 10), (75, 30), (200, 50)]
CRITERIA = ["makespan", "total_tardiness", "total_earliness"]
ORDERS = 2000


def compile_baseline(folder: str) -> ctypes.CDLL:
    source, library = Path(__file__).with_name("scalar_loop.c"), f"{folder}/scalar_loop.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "-o", library, source], check=True)
    return ctypes.CDLL(library)


def baseline(library: ctypes.CDLL, problem: sw.Problem, orders: Any) -> Callable[[], Any]:
    scaled, out = problem.scaled, np.empty((len(orders), 3), dtype=np.int64)
    setup = np.moveaxis(scaled.setup, 0, -1)
    tables = [orders, scaled.processing, setup, scaled.initial_setup, scaled.due]
    narrow = [np.ascontiguousarray(table, dtype=np.int32) for table in tables]
    pointers = [table.ctypes.data_as(ctypes.c_void_p) for table in [*narrow, out]]

    def run() -> Any:
        library.evaluate(len(orders), problem.n_jobs, problem.n_machines, *pointers)
        return out

    return run


def median_seconds(calls: list[Callable[[], Any]]) -> list[float]:
    """The calls take turns in bursts, so that a change in the machine's speed hits them alike."""
    samples: list[list[float]] = [[] for _ in calls]
    for _ in range(10):
        for call, times in zip(calls, samples, strict=True):
            for _ in range(7):
                started = time.perf_counter()
                call()
                times.append(time.perf_counter() - started)
    return [statistics.median(times) for times in samples]


def main() -> None:
    print("| jobs x machines | C loop, orders/s | one thread | ratio | two threads | over one |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        library = compile_baseline(folder)
        for jobs, machines in SIZES:
            problem = sw.generate.flow_shop(jobs, machines)
            orders = np.random.default_rng(0).permuted(np.tile(range(jobs), (ORDERS, 1)), axis=1)
            calls = [baseline(library, problem, orders)]
            calls += [partial(sw.evaluate, problem, orders, CRITERIA, count) for count in (1, 2)]
            if any(not np.array_equal(call(), calls[0]()) for call in calls[1:]):
                raise SystemExit(f"the answers differ at {jobs} x {machines}")
            plain, one, two = (ORDERS / seconds for seconds in median_seconds(calls))
            print(
                f"| {jobs} x {machines} | {plain:,.0f} | {one:,.0f} | {one / plain:.1f} "
                f"| {two:,.0f} | {two / one:.2f} |"
            )


if __name__ == "__main__":
    main()
