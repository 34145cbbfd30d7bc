"""What follows from several plant rules together: calendars, tools and the horizon."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from shopwright.errors import InputError
from shopwright.problems._decimals import Ints, exact_sum
from shopwright.problems._tables import frozen
from shopwright.problems._ticks import to_user
from shopwright.problems.calendar_types import CalendarPart, Closed
from shopwright.problems.calendars import NO_BREAKS, Calendar, merged, repeated
from shopwright.problems.field_types import Field, Input, Reading
from shopwright.problems.routes import Routes
from shopwright.problems.scaled import Scaled
from shopwright.problems.traits import Traits


def with_tools(scaled: Scaled, given: Input) -> Scaled:
    """Fill in `copies`, and the first setups of machines that hold a family at the start."""
    held, copies = scaled.initial_family, given.clean.get("copies")
    if scaled.family is None or (held is None and copies is None):
        return scaled
    n_machines, n_families = given.lengths["machine"], given.lengths["family"]
    changes: dict[str, Any] = {}
    if copies is not None:
        counts = np.minimum(np.ma.filled(copies, n_machines), n_machines)
        if not counts.ndim:
            if not {"setup", "initial_setup", "family_names"} & given.values.keys():
                n_families = 1 + max(int(scaled.family.max()), *(own or 0 for own in held or [0]))
            counts = np.full(n_families, counts, dtype=np.int64)
        changes["copies"] = frozen(counts) if (counts < n_machines).any() else None
    if held is not None and (scaled.setup is not None or scaled.initial_setup is not None):
        first = np.zeros((n_families, n_machines), dtype=np.int64)
        first += 0 if scaled.initial_setup is None else scaled.initial_setup
        for machine, family in enumerate(held):
            if family is not None:
                setup = scaled.setup
                first[:, machine] = 0 if setup is None else setup[machine % len(setup), family]
        changes["initial_setup"] = frozen(first)
    return replace(scaled, **changes)


def without_void_rules(scaled: Scaled) -> Scaled:
    """Drop earliness weights that repeat the weights, and the buffers of a lone machine."""
    own = scaled.earliness_weight
    if own is not None and np.array_equal(own, scaled.weight):
        scaled = replace(scaled, earliness_weight=None)
    if scaled.buffers != "unlimited" and scaled.processing.shape[1] == 1:
        scaled = replace(scaled, buffers="unlimited")
    return scaled


def require_no_pause_without_waits(scaled: Scaled, given: Input) -> None:
    for machine, own in enumerate(scaled.calendars or () if scaled.buffers == "no_wait" else ()):
        if own.pausable and len(own.breaks):
            raise InputError(
                f"buffers is 'no_wait', but pausable lets a job wait out the breaks of "
                f"{given.label('machine', machine)}; drop pausable, or choose 'blocking'"
            )


def calendars_of(
    readings: Mapping[Field, Reading], ticks: Mapping[Field, Ints], given: Input
) -> tuple[Calendar, ...] | None:
    """Each machine's breaks from all fields; None if there is not one."""
    n_machines = given.lengths["machine"]
    parts = [
        field.closed(readings[field], own, n_machines)
        for field, own in ticks.items()
        if isinstance(field, CalendarPart)
    ]
    if not parts:
        return None
    by_machine = list(zip(*parts, strict=True))
    once = [merged(np.concatenate([part.once for part in own])) for own in by_machine]
    cycles = [
        next((part for part in own if len(part.again)), Closed(NO_BREAKS)) for own in by_machine
    ]
    ends = [
        own[-1, 1] for own, cycle in zip(once, cycles, strict=True) if len(own) and cycle.period
    ]
    pausable = np.broadcast_to(given.clean.get("pausable", False), n_machines).tolist()
    calendars = []
    for breaks, (_, again, period), pauses in zip(once, cycles, pausable, strict=True):
        lead = -(-int(max(ends, default=0)) // period) if period else 0
        if period:
            breaks = merged(np.concatenate([breaks, repeated(again, period, lead + 1)]))
        calendars.append(Calendar(breaks, pauses, period, lead * period))
    return tuple(calendars) if any(len(own.breaks) for own in calendars) else None


def within_shifts(scaled: Scaled, traits: Traits, given: Input) -> Scaled:
    """Keep jobs off machines whose shifts are too short for them, or refuse the problem."""
    longest = [calendar.longest_work() for calendar in scaled.calendars or ()]
    if all(length is None for length in longest):
        return scaled
    room = np.array([np.iinfo(np.int64).max if own is None else own for own in longest])
    if scaled.routes is not None:
        return _routes_within_shifts(scaled, scaled.routes, room, given)
    fits, allowed = scaled.processing <= room, scaled.allowed()
    stranded = ~fits.all(axis=1) if traits.visits_all else ~(fits & allowed).any(axis=1)
    if stranded.any():
        job = int(stranded.argmax())
        misses = np.flatnonzero(~fits[job] & allowed[job])
        machine = int(misses[(scaled.processing[job] - room)[misses].argmin()])
        what = given.label("job", job)
        raise _too_long(what, int(scaled.processing[job, machine]), machine, scaled, given)
    for machine, length in enumerate(longest):
        if length is not None:
            jobs = np.flatnonzero((fits & allowed)[:, machine])
            _require_setups_within(length, machine, jobs, scaled, given)
    if fits[allowed].all():
        return scaled
    return replace(
        scaled, eligible=frozen(fits if scaled.eligible is None else fits & scaled.eligible)
    )


def _routes_within_shifts(scaled: Scaled, routes: Routes, room: Ints, given: Input) -> Scaled:
    excess = routes.time - room[routes.machine]
    stranded = np.minimum.reduceat(excess, routes.first_option[:-1]) > 0
    if stranded.any():
        operation = int(stranded.argmax())
        options = np.flatnonzero(routes.operation == operation)
        option = options[excess[options].argmin()]
        what = f"step {routes.step[operation]} of {given.label('job', int(routes.job[operation]))}"
        raise _too_long(what, int(routes.time[option]), int(routes.machine[option]), scaled, given)
    routes = routes.only(excess <= 0)
    for machine in np.flatnonzero(room < np.iinfo(np.int64).max).tolist():
        jobs = routes.job[routes.operation[routes.machine == machine]]
        _require_setups_within(int(room[machine]), machine, jobs, scaled, given)
    return replace(scaled, routes=routes)


def _require_setups_within(
    room: int, machine: int, jobs: Ints, scaled: Scaled, given: Input
) -> None:
    axis = "job" if scaled.family is None else "family"
    labels, counts = np.unique(
        jobs if scaled.family is None else scaled.family[jobs], return_counts=True
    )
    if scaled.initial_setup is not None:
        first = scaled.initial_setup[labels, machine % scaled.initial_setup.shape[1]]
        if first.max(initial=0) > room:
            what = f"the first setup, for {given.label(axis, int(labels[first.argmax()]))},"
            raise _too_long(what, int(first.max()), machine, scaled, given)
    if scaled.setup is not None:
        between = scaled.setup[machine % len(scaled.setup)][np.ix_(labels, labels)]
        alone = np.flatnonzero(counts == 1)
        between[alone, alone] = 0  # No operation follows itself.
        if between.max(initial=0) > room:
            pair = [
                given.label(axis, int(labels[at]))
                for at in divmod(int(between.argmax()), len(labels))
            ]
            what = f"the setup from {pair[0]} to {pair[1]}"
            raise _too_long(what, int(between.max()), machine, scaled, given)


def _too_long(what: str, length: int, machine: int, scaled: Scaled, given: Input) -> InputError:
    assert scaled.calendars is not None
    room, scale = scaled.calendars[machine].longest_work(), scaled.time_scale
    return InputError(
        f"{what} fits within no shift: it takes {to_user(length, scale)} on "
        f"{given.label('machine', machine)}, whose longest stretch of working hours is "
        f"{to_user(room or 0, scale)}; lengthen the shifts, or set pausable to let work stop"
    )


def horizon_of(scaled: Scaled, traits: Traits, work: int) -> int:
    """When all is done even if one setup or processing runs at a time, `work` in all."""
    begin = int(scaled.release.max())
    if scaled.allow_idle and scaled.due is not None:
        begin = max(begin, int(scaled.due.max()))  # From then on, waiting gains nothing.
    lags = 0 if scaled.precedences is None else exact_sum(scaled.precedences[:, 2])
    if scaled.calendars is None:
        return begin + work + lags
    for own in scaled.calendars:
        begin = max(begin, own.repeats_from if own.period else int(own.breaks.max(initial=0)))
    cycles = [own for own in scaled.calendars if own.period]
    if cycles:
        # Work waits less than a cycle for its turn, as does a whole job that may not wait on its
        # way, and paused work advances in every cycle.
        period = cycles[0].period
        pace = min((own.working_time() for own in cycles if own.pausable), default=period)
        pieces = scaled.processing.size if traits.visits_all else len(scaled.processing)
        pieces = pieces if scaled.routes is None else scaled.routes.n_operations
        pieces *= 1 if scaled.setup is None and scaled.initial_setup is None else 2
        work = -(-work * period // pace) + pieces * period
    return begin + work + lags
