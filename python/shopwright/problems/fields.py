"""Every field of a problem, declared once: `keyword: Annotated[accepted type, Field]`.

A field stands in the group of the shops that take it. The constructors' signatures, validation,
scaling, JSON, pickling and the columns and settings of tables all follow from here. `Problem` and
`Scaled` only add the types of the attributes that hold it.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Annotated, Any, TypedDict

from numpy.typing import ArrayLike, NDArray

from shopwright.problems.calendar_types import Breaks, FreeFrom, Pausable, WorkingHours
from shopwright.problems.field_types import (
    Choice,
    Count,
    DateTime,
    Families,
    Flag,
    Flags,
    Limits,
    OptionalQuantity,
    Processing,
    Quantity,
    TimeUnit,
    UniqueNames,
    Unit,
)
from shopwright.problems.routes import RouteLists
from shopwright.problems.rule_types import Copies, HeldFamilies, Precedences
from shopwright.problems.shifts import Shifts

Names = Sequence[str] | NDArray[Any]
Entries = Sequence[Any] | ArrayLike
"""A list or array that may hold nulls or names, or rows of different lengths."""
ByMachine = Entries | Mapping[Any, Any]
"""An entry for each machine, or for some by their names or numbers."""

BUFFERS = ("unlimited", "blocking", "no_wait")

BY_JOB = (("job",),)
BY_MACHINE = (("machine",),)
BY_FAMILY = (("family",),)
BY_JOB_AND_MACHINE = (("job", "machine"),)

# Required fields, which a constructor names itself.
_DURATION = ("processingtime", "processingtimes", "duration", "runtime", "time")
TimesByJob = Annotated[ArrayLike, Processing(BY_JOB, unit=Unit.TIME, synonyms=_DURATION)]
TimesByJobAndMachine = Annotated[
    ArrayLike, Processing(BY_JOB_AND_MACHINE, unit=Unit.TIME, synonyms=_DURATION)
]
RoutesByJob = Annotated[Entries, RouteLists(unit=Unit.TIME)]
Sizes = Annotated[ArrayLike, Quantity(BY_JOB, unit=Unit.SIZE, synonyms=("jobsize",))]
Capacities = Annotated[ArrayLike, Quantity(BY_MACHINE, unit=Unit.SIZE)]


class CommonFields(TypedDict, total=False):
    """Of every shop."""

    release: Annotated[
        ArrayLike | None,
        Quantity(
            BY_JOB,
            unit=Unit.TIME,
            moment=True,
            default=0,
            synonyms=("releasedate", "releasetime", "ready", "readytime", "earlieststart"),
        ),
    ]
    due: Annotated[
        Entries | None,
        OptionalQuantity(
            BY_JOB,
            unit=Unit.TIME,
            moment=True,
            signed=True,
            synonyms=("duedate", "duetime", "deadline"),
        ),
    ]
    weight: Annotated[ArrayLike | None, Quantity(BY_JOB, unit=Unit.WEIGHT, default=1)]
    job_names: Annotated[Names | None, UniqueNames(BY_JOB)]
    machine_names: Annotated[Names | None, UniqueNames(BY_MACHINE)]
    time_unit: Annotated[str | None, TimeUnit()]
    start: Annotated[str | datetime | None, DateTime(needs="time_unit")]
    latest_end: Annotated[
        Entries | None,
        Limits(
            BY_JOB,
            unit=Unit.TIME,
            moment=True,
            synonyms=("latestfinish", "latestcompletion", "harddeadline"),
        ),
    ]
    precedences: Annotated[Entries | None, Precedences(unit=Unit.TIME)]
    breaks: Annotated[ByMachine | None, Breaks(unit=Unit.TIME, by_machine_name=True)]
    pausable: Annotated[ArrayLike | None, Pausable(((), *BY_MACHINE))]
    shifts: Annotated[Shifts | ByMachine | None, WorkingHours(unit=Unit.TIME, by_machine_name=True)]
    available_from: Annotated[
        ByMachine | date | None,
        FreeFrom(
            ((), *BY_MACHINE),
            unit=Unit.TIME,
            by_machine_name=True,
            synonyms=("freefrom", "busyuntil"),
        ),
    ]
    allow_idle: Annotated[bool | None, Flag()]
    earliness_weight: Annotated[
        ArrayLike | None,
        Quantity(
            BY_JOB,
            unit=Unit.WEIGHT,
            synonyms=("earlinesspenalty", "earlinesscost", "earlyweight", "earlypenalty"),
        ),
    ]


class SetupFields(TypedDict, total=False):
    """Of shops with setups. Without `family`, each job is a family of its own."""

    setup: Annotated[
        ArrayLike | None,
        Quantity((("family", "family"), ("machine", "family", "family")), unit=Unit.TIME),
    ]
    initial_setup: Annotated[
        ArrayLike | None,
        Quantity(
            (("family",), ("family", "machine")),
            unit=Unit.TIME,
            synonyms=("initialsetuptime", "firstsetup"),
        ),
    ]
    family: Annotated[ArrayLike | None, Families(BY_JOB, synonyms=("setupfamily", "mould", "mold"))]
    family_names: Annotated[Names | None, UniqueNames(BY_FAMILY, needs="family")]
    initial_family: Annotated[
        ByMachine | None,
        HeldFamilies(
            BY_MACHINE,
            needs="family",
            by_machine_name=True,
            synonyms=(
                "initialmould",
                "initialmold",
                "currentfamily",
                "currentmould",
                "currentmold",
                "mounted",
            ),
        ),
    ]


class ToolFields(TypedDict, total=False):
    """Of shops whose machines share the families' tools."""

    copies: Annotated[Entries | None, Copies(((), *BY_FAMILY), needs="family")]


class AssignmentFields(TypedDict, total=False):
    """Of shops that put each job on one machine of several."""

    eligible: Annotated[ArrayLike | None, Flags(BY_JOB_AND_MACHINE)]


class CraneFields(TypedDict, total=False):
    """Of shops whose machines can share cranes for their setups."""

    cranes: Annotated[int | None, Count()]


class ArrivalFields(TypedDict, total=False):
    """Of shops in which a job arrives at a setup from another machine."""

    anticipatory: Annotated[bool | None, Flag()]


class BufferFields(TypedDict, total=False):
    """Of lines, which may have no room for a job between two machines."""

    buffers: Annotated[str | None, Choice(choices=BUFFERS)]


class SingleMachineFields(CommonFields, SetupFields, total=False):
    """The optional keywords of `SingleMachine`."""


class ParallelMachinesFields(
    CommonFields, SetupFields, AssignmentFields, CraneFields, ToolFields, total=False
):
    """The optional keywords of `ParallelMachines`."""


class FlowShopFields(CommonFields, SetupFields, ArrivalFields, BufferFields, total=False):
    """The optional keywords of `FlowShop`."""


class OpenShopFields(CommonFields, total=False):
    """The optional keywords of `OpenShop`."""


class JobShopFields(CommonFields, SetupFields, CraneFields, ArrivalFields, total=False):
    """The optional keywords of `JobShop`."""


class BatchMachinesFields(CommonFields, SetupFields, AssignmentFields, total=False):
    """The optional keywords of `BatchMachines`."""
