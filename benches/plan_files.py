"""Time the writing of a planner's workbook and page, in seconds of CPU.

Usage: python benches/plan_files.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import shopwright as sw

CASES = [("plan.xlsx", 100_000), ("plan.html", 10_000)]
MACHINES, FAMILIES = 20, 50


def plant(jobs):
    """Parallel machines with names, dates, setups and two carried columns."""
    rng = np.random.default_rng(0)
    problem = sw.ParallelMachines(
        rng.integers(10, 100, (jobs, MACHINES)),
        due=rng.integers(0, 3 * jobs, jobs),
        family=rng.integers(0, FAMILIES, jobs),
        setup=rng.integers(5, 30, (FAMILIES, FAMILIES)),
        job_names=[f"PO-{job:06}" for job in range(jobs)],
        machine_names=[f"Press {machine}" for machine in range(MACHINES)],
        start="2027-01-04T06:00",
        time_unit="minute",
    )
    customers = [f"Customer {number}" for number in rng.integers(0, 500, jobs)]
    return problem.with_details(
        {"Customer": customers, "Quantity": rng.integers(1, 5000, jobs).tolist()}
    )


def main():
    for name, jobs in CASES:
        problem = plant(jobs)
        result = sw.solve(problem, "total_tardiness", iterations=0, threads=1)
        with tempfile.TemporaryDirectory() as folder:
            path, start = Path(folder, name), time.process_time()
            sw.write_schedule(problem, result, path)
            seconds, size = time.process_time() - start, path.stat().st_size
        print(f"{name}: {jobs:,} jobs in {seconds:.1f} s, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
