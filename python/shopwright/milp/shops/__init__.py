"""The formulations of each kind of shop."""

from __future__ import annotations

from shopwright.encodings._bridge import Kept
from shopwright.errors import InputError, unknown_name
from shopwright.milp.shops.base import Formulation, has_setups
from shopwright.milp.shops.batch import BatchPaper, Leaders
from shopwright.milp.shops.flow import FlowPaper, Positions
from shopwright.milp.shops.job import PairOrders
from shopwright.milp.shops.open import Disjunctive
from shopwright.milp.shops.parallel import Arcs, CranePaper
from shopwright.milp.tasks import Tasks
from shopwright.milp.times import Times
from shopwright.problems import Problem

# The first of each is the default.
FORMULATIONS: dict[str, dict[str, type[Formulation]]] = {
    "single_machine": {"positions": Positions, "arcs": Arcs},
    "parallel_machines": {"arcs": Arcs, "paper": CranePaper},
    "flow_shop": {"positions": Positions, "paper": FlowPaper},
    "open_shop": {"disjunctive": Disjunctive},
    "batch_machines": {"leaders": Leaders, "paper": BatchPaper},
    "job_shop": {"disjunctive": PairOrders, "arcs": Arcs},
}


def check_formulation(name: str) -> None:
    """Refuse a name that no shop has."""
    names = ["auto", *sorted({name for known in FORMULATIONS.values() for name in known})]
    if name not in names:
        raise unknown_name("formulation", name, names)


def choose(
    problem: Problem, name: str, max_nonzeros: int, kept: Kept | None = None
) -> tuple[str, type[Formulation]]:
    """The formulation of that name, unless it is unknown, lacks a rule or would be too large."""
    check_formulation(name)
    known = FORMULATIONS[problem.kind]
    if name == "auto":
        arcs_are_smaller = problem.traits.one_machine and problem.scaled.setup is not None
        needs_arcs = problem.traits.routed and has_setups(problem)
        name = "arcs" if arcs_are_smaller or needs_arcs else next(iter(known))
    if name not in known:
        choices = ", ".join(repr(choice) for choice in ("auto", *known))
        raise InputError(f"formulation: {problem.kind} has no {name!r}; choose from {choices}")
    known[name].require_expressible(problem)
    used = (*problem.scaled.rules, *(() if kept is None else ("keep",)))
    if lacking := [rule for rule in used if rule in known[name].lacks]:
        raise InputError(
            f"formulation: {name!r} cannot model {' or '.join(lacking)}; use {next(iter(known))!r}"
        )
    size = known[name].nonzeros(problem)
    if size <= max_nonzeros:
        size += _nonzeros_of_rules(problem, kept)
    if size > max_nonzeros:
        raise InputError(
            f"the {name!r} model of {problem.n_jobs} jobs on {problem.n_machines} machine(s) would "
            f"have about {size:,} nonzeros, above max_nonzeros={max_nonzeros:,}; "
            "use method='auto', or raise max_nonzeros"
        )
    return name, known[name]


def _nonzeros_of_rules(problem: Problem, kept: Kept | None) -> int:
    """Roughly the most coefficients that the plant rules add."""
    scaled, traits, n, m = problem.scaled, problem.traits, Tasks(problem).count, problem.n_machines
    size = 0 if scaled.copies is None else n**2 * (2 * m + 12)
    if scaled.precedences is not None and not traits.skips_zero_times:
        in_order = traits.one_job_order or traits.one_machine
        size += len(scaled.precedences) * (n**2 if in_order else n)
    if scaled.calendars is not None:
        for windows in Times.of(problem, kept).windows or ():
            size += 40 * n * (m if traits.visits_all else 1) * len(windows.spans)
    return size
