"""The five kinds of problem.

Jobs and machines count from 0. Every kind takes `release[job]` (default 0), `due[job]`,
`weight[job]` (default 1) and names. Setups are `setup[previous][next]` or
`setup[machine][previous][next]`, and `initial_setup[job]` or `initial_setup[job][machine]`; with
`family[job]`, both are indexed by family instead of by job.

`time_unit` (second, minute, hour or day) and `start` (the ISO date and time of time 0) put times
on the calendar. They have no effect on the search.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from numpy.typing import ArrayLike, NDArray

from shopwright.errors import InputError, unknown_name
from shopwright.problems._tables import show
from shopwright.problems.base import FORMAT_VERSION, Numbers, Problem

Names = Sequence[str] | NDArray[Any]


class SingleMachine(Problem):
    """One machine that takes the jobs one at a time: `processing[job]`.

    A setup holds the machine, and may run before its job's release.
    """

    kind = "single_machine"
    _one_machine = True

    def __init__(
        self,
        processing: ArrayLike,
        *,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        family: ArrayLike | None = None,
        job_names: Names | None = None,
        machine_names: Names | None = None,
        family_names: Names | None = None,
        time_unit: str | None = None,
        start: str | datetime | None = None,
    ) -> None:
        self._build(
            processing=processing,
            release=release,
            due=due,
            weight=weight,
            setup=setup,
            initial_setup=initial_setup,
            family=family,
            job_names=job_names,
            machine_names=machine_names,
            family_names=family_names,
            time_unit=time_unit,
            start=start,
        )


class ParallelMachines(Problem):
    """Each job runs on one machine of several: `processing[job][machine]`.

    `eligible[job][machine]` says where a job may run. At most `cranes` setups run at once.
    """

    kind = "parallel_machines"

    def __init__(
        self,
        processing: ArrayLike,
        *,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        family: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        cranes: int | None = None,
        job_names: Names | None = None,
        machine_names: Names | None = None,
        family_names: Names | None = None,
        time_unit: str | None = None,
        start: str | datetime | None = None,
    ) -> None:
        self._build(
            processing=processing,
            release=release,
            due=due,
            weight=weight,
            setup=setup,
            initial_setup=initial_setup,
            family=family,
            eligible=eligible,
            cranes=cranes,
            job_names=job_names,
            machine_names=machine_names,
            family_names=family_names,
            time_unit=time_unit,
            start=start,
        )


class FlowShop(Problem):
    """Every job visits machines 0, 1, ... in turn, in one job order: `processing[job][machine]`.

    A setup waits for its job to arrive, unless `anticipatory` is true.
    """

    kind = "flow_shop"
    _visits_all = True

    def __init__(
        self,
        processing: ArrayLike,
        *,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        family: ArrayLike | None = None,
        anticipatory: bool | None = None,
        job_names: Names | None = None,
        machine_names: Names | None = None,
        family_names: Names | None = None,
        time_unit: str | None = None,
        start: str | datetime | None = None,
    ) -> None:
        self._build(
            processing=processing,
            release=release,
            due=due,
            weight=weight,
            setup=setup,
            initial_setup=initial_setup,
            family=family,
            anticipatory=anticipatory,
            job_names=job_names,
            machine_names=machine_names,
            family_names=family_names,
            time_unit=time_unit,
            start=start,
        )


class OpenShop(Problem):
    """Every job visits its machines in any order, one at a time: `processing[job][machine]`.

    A time of 0 means that the job skips that machine.
    """

    kind = "open_shop"
    _visits_all = True

    def __init__(
        self,
        processing: ArrayLike,
        *,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        job_names: Names | None = None,
        machine_names: Names | None = None,
        time_unit: str | None = None,
        start: str | datetime | None = None,
    ) -> None:
        self._build(
            processing=processing,
            release=release,
            due=due,
            weight=weight,
            job_names=job_names,
            machine_names=machine_names,
            time_unit=time_unit,
            start=start,
        )


class BatchMachines(Problem):
    """Machines, such as ovens, that run several jobs at once: `processing[job][machine]`.

    A batch's `size[job]` sum to at most `capacity[machine]`. It starts once all its jobs are
    released, and lasts as long as the longest of them.
    """

    kind = "batch_machines"
    _required = ("processing", "size", "capacity")

    size: Numbers
    capacity: Numbers

    def __init__(
        self,
        processing: ArrayLike,
        *,
        size: ArrayLike,
        capacity: ArrayLike,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        job_names: Names | None = None,
        machine_names: Names | None = None,
        time_unit: str | None = None,
        start: str | datetime | None = None,
    ) -> None:
        self._build(
            processing=processing,
            size=size,
            capacity=capacity,
            release=release,
            due=due,
            weight=weight,
            eligible=eligible,
            job_names=job_names,
            machine_names=machine_names,
            time_unit=time_unit,
            start=start,
        )


PROBLEM_TYPES: Mapping[str, type[Problem]] = {
    cls.kind: cls for cls in (SingleMachine, ParallelMachines, FlowShop, OpenShop, BatchMachines)
}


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
