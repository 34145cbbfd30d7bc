"""Shifts and starting states, spelled out as plain breaks and setups in the user's unit."""

import math
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from numpy.typing import NDArray

from shopwright.errors import InputError
from shopwright.problems._tables import show
from shopwright.problems._ticks import to_user_array
from shopwright.problems.calendars import NO_BREAKS
from shopwright.problems.limits import TICK_LIMIT
from shopwright.problems.scaled import Scaled

_SPELLED_OUT = ("shifts", "available_from", "initial_family", "start", "time_unit", "family_names")


def breaks_until(scaled: Scaled, machine: object, time: object) -> NDArray[Any]:
    last = scaled.processing.shape[1] - 1
    if (
        isinstance(machine, bool)
        or not isinstance(machine, Integral)
        or not 0 <= int(machine) <= last
    ):
        raise InputError(f"machine is {show(machine)}, but must be a whole number from 0 to {last}")
    return _breaks(scaled, int(machine), ticks_from("time", time, scaled))


def plain_fields(scaled: Scaled, given: Mapping[str, Any], until: object) -> dict[str, Any]:
    """The changes that leave a problem only the fields that need no dates and no names."""
    end = scaled.horizon if until is None else ticks_from("until", until, scaled)
    fields: dict[str, Any] = {name: None for name in _SPELLED_OUT if name in given}
    machine_count = scaled.processing.shape[1]
    if scaled.calendars is not None and fields.keys() & {"shifts", "available_from"}:
        fields["breaks"] = [
            _breaks(scaled, machine, end if calendar.period else TICK_LIMIT)
            for machine, calendar in enumerate(scaled.calendars)
        ]
        if scaled.eligible is not None:
            # After the last listed break, a job would fit where no shift is long enough.
            fields["eligible"] = scaled.eligible
        if scaled.routes is not None:
            fields["routes"] = scaled.routes.nested(scaled.time_scale)
            if "machine_names" not in given and scaled.routes.machine.max() < machine_count - 1:
                fields["machine_names"] = list(map(str, range(machine_count)))
    if scaled.initial_family is not None and scaled.initial_setup is not None:
        fields["initial_setup"] = to_user_array(scaled.initial_setup, scaled.time_scale)
    return fields


def _breaks(scaled: Scaled, machine: int, end: int) -> NDArray[Any]:
    ticks = NO_BREAKS if scaled.calendars is None else scaled.calendars[machine].breaks_until(end)
    return to_user_array(ticks, scaled.time_scale)


def ticks_from(name: str, time: object, scaled: Scaled) -> int:
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) < TICK_LIMIT:
        raise InputError(f"{name} is {show(time)}, but must be a finite number from 0")
    return min(math.ceil(Fraction(str(time)) * scaled.time_scale), TICK_LIMIT)
