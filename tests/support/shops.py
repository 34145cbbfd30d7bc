"""One mid-sized problem of each kind, with due dates, too hard to prove at once."""

import numpy as np

import shopwright as sw


def with_due_dates(problem, seed=0):
    span = sw.solve(problem, "makespan", iterations=0, threads=1).value
    return problem.replace(due=np.random.default_rng(seed).integers(0, span, problem.n_jobs))


def _single_with_setups():
    setup = np.random.default_rng(0).integers(0, 20, (60, 60))
    return sw.generate.single_machine(60).replace(setup=setup)


_BUILDERS = {
    "single_machine": _single_with_setups,
    "parallel_machines": lambda: with_due_dates(sw.generate.parallel_machines(60, 3)),
    "flow_shop": lambda: sw.generate.flow_shop(40, 8),
    "open_shop": lambda: with_due_dates(sw.generate.open_shop(12, 10)),
    "batch_machines": lambda: sw.generate.batch_machines(70, 3, size=(1, 30), release_spread=0.01),
    "job_shop": lambda: with_due_dates(sw.generate.job_shop(20, 15, options=(1, 2))),
}
KINDS = list(_BUILDERS)


def hard(kind):
    return _BUILDERS[kind]()
