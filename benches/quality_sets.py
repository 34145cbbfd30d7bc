"""The benchmark sets: their sources, time limits and targets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean, median

from benches import quality_cases as sources

PAPERS_WORST_GAP = 0.005
ORDERS_WORST_GAP = 0.02


def gap_to_bound(record):
    """As a share of the value."""
    return (record.value - (record.bound or 0)) / record.value if record.value else 0


def is_proved(record):
    return record.status in ("optimal", "infeasible")


@dataclass(frozen=True)
class Target:
    text: str
    holds: Callable[[list], bool]
    """Takes (case, record) pairs that all have a schedule, unless the case is infeasible."""

    def __and__(self, other):
        text = f"{self.text}; {other.text}"
        return Target(text, lambda runs: self.holds(runs) and other.holds(runs))


def _mean_gap(limit):
    def holds(runs):
        return fmean(case.gap(record) for case, record in runs) <= limit

    return Target(f"mean gap ≤ {limit:.2%}", holds)


def _each(text, holds):
    return Target(text, lambda runs: all(holds(case, record) for case, record in runs))


def _always(what):
    return _each(what, lambda case, record: case.gap(record) <= 0)


def _worst_gap(limit):
    return _each(f"worst < {limit:.1%}", lambda case, record: case.gap(record) < limit)


def _proved_up_to(jobs):
    return _each(
        f"proved up to {jobs} jobs",
        lambda case, record: is_proved(record) or case.instance.problem.n_jobs > jobs,
    )


def _near_bound(name, average, limit):
    def holds(runs):
        return average([gap_to_bound(record) for _, record in runs]) <= limit

    return Target(f"{name} gap to the bound ≤ {limit:.0%}", holds)


_CPSAT = _each("never behind 20 s of CP-SAT", lambda case, record: not case.cpsat_beats(record))
_PAPERS = _mean_gap(0) & _worst_gap(PAPERS_WORST_GAP) & _CPSAT
_ORDERS = _mean_gap(0) & _worst_gap(ORDERS_WORST_GAP)
_PROVED = _each("each proved", lambda _, record: is_proved(record))
_BEATS_GREEDY = _each("better than the greedy pass", lambda case, record: case.gap(record) < 0)
_FRONTS = _always("the hypervolume of 60 s of annealing")


@dataclass(frozen=True)
class BenchmarkSet:
    name: str
    seconds: float
    target: Target
    papers_method: str | None = None
    source: Callable = sources.public
    shows_bounds: bool = False
    only_peer: str | None = None
    """The one peer to run, and not each that has a model."""

    def cases(self, data, every):
        """Every `every`-th case, from the first."""
        return [build() for build in self.source(data, self)[::every]]


def _job_shops(name, seconds, gap):
    return BenchmarkSet(name, seconds, _mean_gap(gap), only_peer="PyJobShop")


def _lines(name, seconds, gap, buffers):
    source = partial(sources.public, buffers=buffers)
    return BenchmarkSet(name, seconds, _mean_gap(gap), source=source, only_peer="CP-SAT")


def _plants(name):
    return BenchmarkSet(
        name, 1, _CPSAT & _proved_up_to(7), source=sources.plants, only_peer="CP-SAT"
    )


SETS = {
    one.name: one
    for one in (
        BenchmarkSet("flow-taillard", 4, _mean_gap(0.0025)),
        BenchmarkSet("flow-sdst", 4, _mean_gap(0.01)),
        BenchmarkSet("flow-vrf", 10, _mean_gap(0.01)),
        BenchmarkSet("flow-tardiness", 6, _mean_gap(0.02)),
        BenchmarkSet("flow-flowtime", 4, _mean_gap(0.01), shows_bounds=True),
        _lines("flow-nowait", 2, 0.0005, "no_wait"),
        _lines("flow-blocking", 4, 0.005, "blocking"),
        BenchmarkSet("open-taillard", 1, _always("every optimum"), "parallel_greedy"),
        BenchmarkSet("open-gueret-prins", 1, _always("every optimum"), "parallel_greedy"),
        BenchmarkSet("open-brucker", 2, _mean_gap(0.0005), "parallel_greedy"),
        BenchmarkSet("single-orlib", 1, _always("every best known value")),
        BenchmarkSet("single-wtsds", 1, _mean_gap(0.01)),
        BenchmarkSet("batch-queiroga", 1, _mean_gap(0.001)),
        BenchmarkSet("batch-chiang", 2, _mean_gap(0.005)),
        BenchmarkSet("parallel-vallada", 5, _mean_gap(0.02)),
        _job_shops("job-lawrence", 2, 0.0005),
        _job_shops("job-taillard", 10, 0.012),
        _job_shops("job-dmu", 10, 0.07),
        *(
            _job_shops(f"fjs-{author}", 5, 0.005)
            for author in ("brandimarte", "dauzere", "barnes", "hurink", "behnke")
        ),
        _job_shops("hybrid-pan", 5, 0.01),
        BenchmarkSet("papers-crane", 1, _PAPERS, "crane_genetic", sources.papers),
        BenchmarkSet("papers-single", 1, _PAPERS, "single_annealing", sources.papers),
        BenchmarkSet("papers-batch", 1, _PAPERS, "paper_milp", sources.papers),
        BenchmarkSet("papers-fronts", 3, _FRONTS, "flow_nsga2", sources.papers_fronts),
        BenchmarkSet(
            "orders-small",
            1,
            _near_bound("mean", fmean, 0.1),
            source=sources.small_orders,
            shows_bounds=True,
        ),
        BenchmarkSet(
            "orders-mid",
            1,
            _ORDERS & _near_bound("median", median, 0.25),
            source=sources.orders,
            shows_bounds=True,
        ),
        BenchmarkSet("orders-large", 1, _ORDERS, source=sources.orders, shows_bounds=True),
        BenchmarkSet("orders-planted", 2, _mean_gap(0.02), source=sources.planted_orders),
        BenchmarkSet("plants-rules", 1, _CPSAT & _proved_up_to(8), source=sources.plants),
        _plants("plants-job"),
        _plants("plants-flow"),
        BenchmarkSet("single-idle", 2, _worst_gap(0.01), source=sources.just_in_time),
        BenchmarkSet("one-oven", 1, _BEATS_GREEDY, source=sources.ovens, shows_bounds=True),
        BenchmarkSet("examples", 1, _PROVED, source=sources.examples, shows_bounds=True),
    )
}
