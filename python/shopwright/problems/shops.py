"""The six kinds of problem.

Jobs and machines count from 0. Every kind takes `release[job]` (default 0), `due[job]`,
`weight[job]` (default 1) and names. Setups are `setup[previous][next]` or
`setup[machine][previous][next]`, and `initial_setup[job]` or `initial_setup[job][machine]`; with
`family[job]`, both are indexed by family instead of by job.

`time_unit` (second, minute, hour or day) and `start` (the ISO date and time of time 0) put times
on the calendar.

Every kind takes the plant rules `breaks`, `pausable`, `shifts`, `available_from`, `precedences`,
`latest_end`, `allow_idle` and `earliness_weight`, and null for a job without a due date. With
`family`, `initial_family[machine]` is what a machine holds at the start. docs/rules.md describes
them.
"""

from collections.abc import Mapping
from typing import Any, Self, Unpack

from numpy.typing import ArrayLike

from shopwright.errors import InputError, unknown_name
from shopwright.problems._tables import shape_of, show
from shopwright.problems.base import FORMAT_VERSION, Numbers, Problem
from shopwright.problems.field_types import Field
from shopwright.problems.fields import (
    BatchMachinesFields,
    Capacities,
    FlowShopFields,
    JobShopFields,
    OpenShopFields,
    ParallelMachinesFields,
    RoutesByJob,
    SingleMachineFields,
    Sizes,
    TimesByJob,
    TimesByJobAndMachine,
)
from shopwright.problems.routes import Nested, routes_of_stages
from shopwright.problems.traits import Traits


class SingleMachine(Problem):
    """One machine that takes the jobs one at a time: `processing[job]`.

    A setup holds the machine, and may run before its job's release.
    """

    kind = "single_machine"
    traits = Traits(one_machine=True)

    def __init__(self, processing: TimesByJob, **fields: Unpack[SingleMachineFields]) -> None:
        self._build(processing=processing, **fields)


class ParallelMachines(Problem):
    """Each job runs on one machine of several: `processing[job][machine]`.

    `eligible[job][machine]` says where a job may run. At most `cranes` setups run at once, and
    at most `copies[family]` machines hold a family's tool.
    """

    kind = "parallel_machines"
    traits = Traits()

    def __init__(
        self, processing: TimesByJobAndMachine, **fields: Unpack[ParallelMachinesFields]
    ) -> None:
        self._build(processing=processing, **fields)


class FlowShop(Problem):
    """Every job visits machines 0, 1, ... in turn, in one job order: `processing[job][machine]`.

    A setup waits for its job to arrive, unless `anticipatory` is true. With `buffers="blocking"`, a
    job stays on its machine until it enters the next; with `"no_wait"`, it must enter it at once.
    """

    kind = "flow_shop"
    traits = Traits(visits_all=True, one_job_order=True)

    def __init__(self, processing: TimesByJobAndMachine, **fields: Unpack[FlowShopFields]) -> None:
        self._build(processing=processing, **fields)


class OpenShop(Problem):
    """Every job visits its machines in any order, one at a time: `processing[job][machine]`.

    A time of 0 means that the job skips that machine.
    """

    kind = "open_shop"
    traits = Traits(visits_all=True, skips_zero_times=True)

    def __init__(self, processing: TimesByJobAndMachine, **fields: Unpack[OpenShopFields]) -> None:
        self._build(processing=processing, **fields)


class BatchMachines(Problem):
    """Machines, such as ovens, that run several jobs at once: `processing[job][machine]`.

    A batch's `size[job]` sum to at most `capacity[machine]`. It starts once all its jobs are
    released, and lasts as long as the longest of them. With `family[job]`, a batch holds one
    family, and setups come between batches.
    """

    kind = "batch_machines"
    traits = Traits(batches=True)

    size: Numbers
    capacity: Numbers

    def __init__(
        self,
        processing: TimesByJobAndMachine,
        *,
        size: Sizes,
        capacity: Capacities,
        **fields: Unpack[BatchMachinesFields],
    ) -> None:
        self._build(processing=processing, size=size, capacity=capacity, **fields)


class JobShop(Problem):
    """Each job has its own route: `routes[job][step]` lists that step's [machine, time] options.

    A job does its steps in order, each on one of its options, and may come back to a machine. The
    machines are those of `machine_names`, or else 0 up to the highest number used. A setup waits
    for its job to arrive, unless `anticipatory` is true. At most `cranes` setups run at once.

    >>> JobShop([[[[0, 3]], [[1, 2], [2, 4]]], [[[1, 5]], [[0, 1]]]])
    JobShop(n_jobs=2, n_machines=3)
    """

    kind = "job_shop"
    traits = Traits(routed=True)

    routes: Nested

    def __init__(self, routes: RoutesByJob, **fields: Unpack[JobShopFields]) -> None:
        self._build(routes=routes, **fields)

    @classmethod
    def from_stages(
        cls, processing: ArrayLike, machines: ArrayLike, **fields: Unpack[JobShopFields]
    ) -> Self:
        """A hybrid flow shop: `processing[job][stage]` on one of `machines[stage]` like machines.

        Machines are numbered stage by stage, and a time of 0 skips the stage.

        >>> JobShop.from_stages([[3, 2], [0, 4]], [1, 2]).routes[1]
        (((1, 4), (2, 4)),)
        """
        routes, count = routes_of_stages(processing, machines)
        names = fields.get("machine_names")
        if names is not None and shape_of("machine_names", names) != (count,):
            raise InputError(f"machine_names is {show(names)}, but the stages have {count} in all")
        if names is None and max(route[-1][-1][0] for route in routes) < count - 1:
            # Only names can keep the machines of a last stage that every job skips.
            fields["machine_names"] = list(map(str, range(count)))
        return cls(routes, **fields)


PROBLEM_TYPES: Mapping[str, type[Problem]] = {
    cls.kind: cls
    for cls in (SingleMachine, ParallelMachines, FlowShop, OpenShop, BatchMachines, JobShop)
}

FIELDS: Mapping[str, Field] = {
    name: field for shop in PROBLEM_TYPES.values() for name, field in shop.fields.items()
}
"""The fields of all shops. Ask a shop's own `fields` for the layout of `processing`."""


def kinds_with(field: str) -> list[str]:
    """The kinds of shop that take a field."""
    return [kind for kind, shop in PROBLEM_TYPES.items() if field in shop.fields]


def from_dict(data: Mapping[str, Any]) -> Problem:
    """Build a problem from its JSON layout: the inverse of `Problem.to_dict`."""
    if not isinstance(data, Mapping):
        raise InputError(f"a problem must be a mapping of keys to values, not {show(data)}")
    fields = dict(data)
    version = fields.pop("version", FORMAT_VERSION)
    if type(version) not in (int, float) or version != FORMAT_VERSION:
        raise InputError(f"unknown version {show(version)}; only {FORMAT_VERSION} can be read")
    if "problem" not in fields:
        raise InputError(f"the key 'problem' is missing; choose from {', '.join(PROBLEM_TYPES)}")
    kind = fields.pop("problem")
    if not isinstance(kind, str) or kind not in PROBLEM_TYPES:
        raise unknown_name("problem", kind, PROBLEM_TYPES)
    return PROBLEM_TYPES[kind]._from_fields(fields)
