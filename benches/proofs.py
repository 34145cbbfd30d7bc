"""What `auto` proves within a second on fresh draws: python -m benches.proofs [DATA]

With a data folder, also the crane bounds beside those of CP-SAT in its papers/reference.json.
"""

import argparse
import itertools
import json
from collections.abc import Iterator
from pathlib import Path

import shopwright as sw

LIMIT = 1.0
MIXES = list(itertools.product([0.2, 0.4, 0.6, 0.8], repeat=2))


def families(draws: int) -> Iterator[tuple[str, str, list[sw.Problem]]]:
    seeds = range(1000, 1000 + draws)
    for jobs, setup in itertools.product([10, 15, 20], [(5, 25), (25, 50)]):
        problems = [sw.generate.parallel_machines(jobs, setup=setup, seed=seed) for seed in seeds]
        yield f"crane, {jobs} jobs, setups {setup[0]} to {setup[1]}", "makespan", problems
    for criterion in ("makespan", "total_flow_time", "total_tardiness"):
        yield "batch, 10 jobs", criterion, [sw.generate.batch_machines(10, seed=s) for s in seeds]
    for jobs in (30, 100, 250):
        problems = [
            sw.generate.single_machine(jobs, tardiness_factor=tardy, due_range=spread, seed=seed)
            for (tardy, spread), seed in itertools.product(MIXES, seeds)
        ]
        yield f"one machine, {jobs} jobs, 16 mixes", "lex:tardy_jobs,max_earliness", problems


def print_crane_bounds(papers: Path) -> None:
    print("\n| instance | value | bound after 1 s | CP-SAT's bound after 20 s |\n|---|---|---|---|")
    for row in json.loads((papers / "reference.json").read_text())["values"]:
        if row["instance"].startswith("crane"):
            problem = sw.read(papers / f"{row['instance']}.json")
            result = sw.solve(problem, time_limit=LIMIT, threads=2)
            sw.check(problem, result)
            print(
                f"| {row['instance']} | {result.value} | {result.bound} | {row['cpsat']['bound']} |"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--draws", type=int, default=10)
    arguments = parser.parse_args()
    print("| instances | objective | proved | slowest proof, s |\n|---|---|---|---|")
    for name, objective, problems in families(arguments.draws):
        seconds = []
        for problem in problems:
            result = sw.solve(problem, objective, time_limit=LIMIT, threads=2)
            sw.check(problem, result)
            if result.status == "optimal":
                seconds.append(result.seconds)
        slowest = f"{max(seconds):.3f}" if seconds else "-"
        print(
            f"| {name} | `{objective}` | {len(seconds)} of {len(problems)} | {slowest} |",
            flush=True,
        )
    if arguments.data:
        print_crane_bounds(arguments.data / "papers")


if __name__ == "__main__":
    main()
