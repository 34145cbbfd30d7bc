"""Gaps to reference values over several seeds, beside other solvers, as Markdown tables.

Usage: python -m benches.quality DATA

DATA holds the folders public/, papers/, orders/ and plants/, or those that the chosen sets read.
docs/benchmarks.md gives their layout and the method. The exit status is 1 if a run fails or a
claim is refuted.
"""

import argparse
import csv
import dataclasses
import platform
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import shopwright as sw
from benches.peers import PEERS
from benches.quality_cases import THREADS
from benches.quality_methods import SIMPLE, run_papers_method
from benches.quality_sets import SETS
from benches.quality_tables import OURS, Entry, faults, report
from shopwright.experiments import Experiment, Report

LEAST_GRACE = 5.0


def positive(kind):
    def number(text):
        if not kind(text) > 0:
            raise ValueError(text)
        return kind(text)

    return number


def parser():
    made = argparse.ArgumentParser("python -m benches.quality", description=__doc__.split("\n")[0])
    add = made.add_argument
    add("data", type=Path, metavar="DATA", help="the folder of instances and reference values")
    add("--sets", nargs="+", choices=SETS, default=SETS, metavar="SET", help=", ".join(SETS))
    add("--seeds", type=positive(int), default=3, metavar="N", help="default 3")
    add("--peers", action="store_true", help="also run CP-SAT, PyJobShop and pymoo")
    add("--peer-seeds", type=positive(int), default=1, metavar="N", help="default 1")
    add("--peer-time-factor", type=positive(float), default=1, metavar="F", help="F x our time")
    add("--papers-methods", action="store_true", help="also run each paper's own method")
    add("--simple", nargs="*", choices=SIMPLE, metavar="NAME", help=f"also run {', '.join(SIMPLE)}")
    add("--time-factor", type=positive(float), default=1, metavar="F", help="F x each set's limit")
    add("--every", type=positive(int), default=1, metavar="K", help="only every K-th instance")
    add("--store", type=Path, metavar="PATH", help="keep finished runs here, and resume")
    add("--retry-failed", action="store_true", help="repeat stored runs that failed or were killed")
    add("--details", action="store_true", help="add more on each set and each instance")
    add("--runs", type=Path, metavar="FILE", help="write each run as a row of this CSV file")
    return made


def run_set(benchmark, options):
    """Each method is an experiment of its own, and so has a process of its own."""
    benchmark = dataclasses.replace(benchmark, seconds=benchmark.seconds * options.time_factor)
    cases = benchmark.cases(options.data, options.every)
    if not cases:
        raise sw.InputError(f"{options.data} lists no instance of {benchmark.name}")

    def run(label, method, cases, *, is_peer=False):
        print(f"{benchmark.name}: {label}", file=sys.stderr)
        seconds = benchmark.seconds * (options.peer_time_factor if is_peer else 1)
        experiment = Experiment(
            [dataclasses.replace(case.instance, group=benchmark.name) for case in cases],
            {label: method},
            seeds=options.peer_seeds if is_peer else options.seeds,
            time_limit=seconds,
            threads=THREADS,
            grace=max(LEAST_GRACE, seconds) if is_peer else Experiment.grace,
            store=options.store,
        )
        done = experiment.run(workers=1, retry_failed=options.retry_failed, progress=True)
        by_name = {case.instance.name: case for case in cases}
        runs = [(by_name[record.instance.name], record) for record in done.records]
        return Entry(benchmark, label, seconds, runs, is_peer)

    yield run(OURS, OURS, cases)
    if options.papers_methods and benchmark.papers_method:
        yield run(
            benchmark.papers_method, partial(run_papers_method, benchmark.papers_method), cases
        )
    for name in () if options.simple is None else options.simple or SIMPLE:
        if suited := [case for case in cases if not case.front]:
            yield run(name, SIMPLE[name], suited)
    for peer in PEERS if options.peers else ():
        suited = [case for case in cases if can_model(peer, case.instance)]
        if suited and benchmark.only_peer in (None, peer.label):
            yield run(peer.label, peer, suited, is_peer=True)


def can_model(peer, instance):
    return peer.can_model(instance.problem, sw.parse_objective(instance.objective))


def protocol(options):
    parts = [f"Shopwright {sw.__version__}", platform.machine(), f"{THREADS} threads"]
    parts.append(f"seeds: {options.seeds}")
    if options.every > 1:
        parts.append(f"one instance in {options.every}")
    if options.peers:
        parts += [f"{peer.label} {peer.version}" for peer in PEERS]
        parts.append(f"peers' seeds: {options.peer_seeds}")
    return "; ".join(parts) + "."


def write_runs(entries, file):
    records = tuple(record for entry in entries for _, record in entry.runs)
    rows = Report(records, missing=0).to_list()
    writer = csv.DictWriter(file, [*rows[0], "reference"])
    writer.writeheader()
    cases = [case for entry in entries for case, _ in entry.runs]
    for row, case, record in zip(rows, cases, records, strict=True):
        writer.writerow(row | {"gap": case.gap(record), "reference": case.instance.reference})


def main(arguments=None):
    options = parser().parse_args(arguments)
    try:
        heading = protocol(options)
        sets = [SETS[name] for name in dict.fromkeys(options.sets)]
        with ExitStack() as stack:
            # A file that cannot be written is better found before the runs.
            file = options.runs and stack.enter_context(options.runs.open("w", newline=""))
            entries = [entry for benchmark in sets for entry in run_set(benchmark, options)]
            if file:
                write_runs(entries, file)
    except (sw.InputError, OSError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(heading, report(entries, details=options.details), sep="\n\n")
    return 1 if faults(entries) else 0


if __name__ == "__main__":
    sys.exit(main())
