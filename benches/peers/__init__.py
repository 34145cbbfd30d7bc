"""Other solvers, as methods of an experiment. Each is imported only by its worker process."""

import hashlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import metadata
from itertools import compress
from pathlib import Path

import shopwright as sw


@dataclass(frozen=True)
class Peer:
    """Unpickles as its module's `solve`, so the import is over before the run's clock starts."""

    label: str
    module: str
    package: str
    can_model: Callable[[sw.Problem, sw.Objective], bool]
    # A stored run counts only while the models are unchanged.
    sources: str = field(default_factory=lambda: _digest_of_sources())

    def __call__(self, trial):
        return pkgutil.resolve_name(self._target)(trial)

    def __reduce__(self):
        return pkgutil.resolve_name, (self._target,)

    @property
    def _target(self):
        return f"{__name__}.{self.module}:solve"

    @property
    def version(self):
        return metadata.version(self.package)


def _digest_of_sources():
    files = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def infeasible():
    """What a peer raises once it has proved that the latest ends cannot be met."""
    return sw.Infeasible("the model is infeasible", None, {}, proved=True)


def steps_of(problem):
    """For each job its steps, and for each step its time on each machine that may run it."""
    shop, traits = problem.scaled, problem.traits
    if traits.routed:
        return [list(map(dict, route)) for route in shop.routes.nested(1)]
    rows = zip(shop.processing.tolist(), shop.allowed().tolist(), strict=True)
    options = [list(compress(enumerate(times), allowed)) for times, allowed in rows]
    if not traits.visits_all:
        return [[dict(row)] for row in options]
    return [[{k: time} for k, time in row if time or traits.one_job_order] for row in options]


def has_route(problem):
    """Whether a job's steps come in a given order, so that a setup may have to wait for it."""
    return problem.traits.one_job_order or problem.traits.routed


def _whole(problem):
    shop = problem.scaled
    return shop.time_scale == shop.weight_scale == 1


def never_idles(problem):
    """Whether a horizon of the total processing time is enough to rule out idle time."""
    shop = problem.scaled
    plain = shop.setup is None and shop.initial_setup is None and not shop.release.any()
    return problem.kind == "single_machine" and plain and not shop.rules


def _cpsat_can(problem, objective):
    earliness = {"total_earliness", "max_earliness"} & set(objective.criteria)
    is_sum = isinstance(objective, sw.Weighted) and all(w == int(w) for w in objective.weights)
    return (
        _whole(problem)
        and (is_sum or isinstance(objective, sw.Single | sw.Lex))
        and (not earliness or problem.allow_idle or never_idles(problem))
    )


def _pyjobshop_can(problem, objective):
    """It has no batches, cranes, tools, first setups, or setups that wait for a job or a shift.

    Lines without buffers are left to CP-SAT.
    """
    shop = problem.scaled
    waits = has_route(problem) and shop.setup is not None and not shop.anticipatory
    return (
        _whole(problem)
        and isinstance(objective, sw.Single)
        and "earliness" not in objective.criteria[0]
        and objective.criteria[0] != "total_setup_time"
        and shop.copies is None
        and shop.buffers == "unlimited"
        and (shop.calendars is None or shop.setup is None)
        and len({calendar.pausable for calendar in shop.calendars or ()}) <= 1
        and problem.kind != "batch_machines"
        and shop.cranes is None
        and shop.initial_setup is None
        and not waits
    )


def _pymoo_can(problem, objective):
    is_plain = _whole(problem) and not problem.scaled.rules
    return is_plain and problem.kind == "flow_shop" and isinstance(objective, sw.Pareto)


PEERS = (
    Peer("CP-SAT", "cpsat", "ortools", _cpsat_can),
    Peer("PyJobShop", "pyjobshop_model", "pyjobshop", _pyjobshop_can),
    Peer("pymoo", "pymoo_nsga2", "pymoo", _pymoo_can),
)
