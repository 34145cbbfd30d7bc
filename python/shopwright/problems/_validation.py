"""Validate a problem's fields, once, and scale them."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from shopwright.errors import InputError
from shopwright.problems import limits
from shopwright.problems._decimals import exact_sum, magnitude, require_exact
from shopwright.problems._rules import (
    calendars_of,
    horizon_of,
    require_no_pause_without_waits,
    with_tools,
    within_shifts,
    without_void_rules,
)
from shopwright.problems._tables import shape_of
from shopwright.problems.field_types import Field, Input, Reading
from shopwright.problems.scaled import Scaled
from shopwright.problems.traits import Traits


class Validated(NamedTuple):
    """Clean copies of the fields in the user's unit, and the same problem in ticks."""

    given: dict[str, Any]
    defaults: dict[str, Any]
    n_jobs: int
    n_machines: int
    scaled: Scaled


def validate(values: Mapping[str, Any], fields: Collection[Field], traits: Traits) -> Validated:
    """Read `values`, which hold every required one of a shop's `fields`, and no None."""
    present = [field for field in fields if field.name in values]
    given = _measure(values, present)
    for name in ("setup", "initial_setup") if traits.batches and "family" not in values else ():
        if name in values:
            raise InputError(
                f"{name} is given without family; between batches, setups go by family"
            )
    readings: dict[Field, Reading] = {}
    for field in present:
        _require_companion(field, given)
        readings[field] = field.read(given)
        given.clean[field.name] = readings[field].value
    defaults = {
        field: reading
        for field in fields
        if field not in readings and (reading := field.read_default(given))
    }
    scaled = without_void_rules(with_tools(_scale(readings | defaults, given), given))
    require_no_pause_without_waits(scaled, given)
    _require_a_machine_for_each_job(given, scaled)
    scaled = within_shifts(scaled, traits, given)
    # Nobody else has seen it yet, and a copy would take a tenth of a small problem's time.
    vars(scaled)["horizon"] = horizon_of(scaled, traits, _longest_work(scaled, traits))
    require_safe_totals(scaled)
    n_jobs, n_machines = given.lengths["job"], given.lengths["machine"]
    return Validated(given.clean, _values(defaults), n_jobs, n_machines, scaled)


def _values(readings: Mapping[Field, Reading]) -> dict[str, Any]:
    return {field.name: reading.value for field, reading in readings.items()}


def _measure(values: Mapping[str, Any], fields: list[Field]) -> Input:
    """Check every table's shape and size before any of them is read."""
    first, *others = fields
    shapes = {f.name: shape_of(f.name, values[f.name]) for f in fields if f.layouts}
    given = Input(values, shapes, {}, {})
    n_jobs, n_machines = first.measure(given)
    limits.require_size(n_jobs, n_machines, first.name)
    tables = [field for field in others if field.layouts]
    for field in tables:
        _require_companion(field, given)
    n_families = _count_families(given, tables) if "family" in values else n_jobs
    given.lengths.update(job=n_jobs, machine=n_machines, family=n_families)
    for field in tables:
        field.require_shape(given)
    return given


def _require_companion(field: Field, given: Input) -> None:
    if field.needs is not None and field.needs not in given.values:
        raise InputError(f"{field.name} is given without {field.needs}")


def _count_families(given: Input, tables: list[Field]) -> int:
    """As many as the first table by family covers."""
    for field in tables:
        shape, axes = given.shapes[field.name], field.layouts[-1]
        if shape and "family" in axes:
            count = shape[0 if axes[0] == "family" else -1]
            limits.require_at_most(field.name, count, limits.MAX_JOBS, "families")
            return max(1, count)
    return limits.MAX_JOBS


def _scale(readings: Mapping[Field, Reading], given: Input) -> Scaled:
    """Bring the fields of each unit to the finest scale among them."""
    attributes: dict[str, Any] = {"due": None}  # the one optional attribute without a default
    numbers = [(f, f.unit.value, r.numbers) for f, r in readings.items() if f.unit and r.numbers]
    for _, scale, own in numbers:
        attributes[scale] = max(attributes.get(scale, 1), own.scale)
    ticks = {field: own.at_scale(attributes[scale], field.name) for field, scale, own in numbers}
    for field, reading in readings.items():
        attributes |= field.scaled_reading(reading, ticks.get(field))
    return Scaled(**attributes, calendars=calendars_of(readings, ticks, given))


def _longest_work(scaled: Scaled, traits: Traits) -> int:
    """The time that all operations and their longest setups take, one after another."""
    processing, setup, initial = scaled.processing, scaled.setup, scaled.initial_setup
    incoming = initial
    if setup is not None:
        longest = setup.max(axis=1).T
        incoming = longest if initial is None else np.maximum(longest, initial)
    parts = [processing]
    if incoming is not None:
        by_job = incoming if scaled.family is None else incoming[scaled.family]
        parts.append(np.broadcast_to(by_job, processing.shape))
    if (routes := scaled.routes) is not None:
        cells = routes.job[routes.operation], routes.machine
        by_option = [routes.time, *(part[cells] for part in parts[1:])]
        firsts = routes.first_option[:-1]
        return sum(exact_sum(np.maximum.reduceat(part, firsts)) for part in by_option)
    return sum(exact_sum(part if traits.visits_all else part.max(axis=1)) for part in parts)


def _require_a_machine_for_each_job(given: Input, scaled: Scaled) -> None:
    if scaled.eligible is None and scaled.size is None:
        return
    fits = scaled.allowed().any(axis=1)
    if fits.all():
        return
    job, fields = int(fits.argmin()), given.clean
    if scaled.eligible is not None and not scaled.eligible[job].any():
        cause = f"eligible[{job}] allows none"
    else:
        usable = fields["capacity"][
            slice(None) if scaled.eligible is None else scaled.eligible[job]
        ]
        cause = (
            f"size[{job}] is {fields['size'][job]}, "
            f"but the largest capacity it may use is {usable.max()}"
        )
    raise InputError(f"{given.label('job', job)} fits no machine: {cause}")


def require_safe_totals(scaled: Scaled) -> None:
    span = scaled.horizon + (0 if scaled.due is None else magnitude(scaled.due))
    waits = "" if scaled.calendars is None and scaled.precedences is None else "breaks, lags, "
    times = f"the span of times (processing, setup, {waits}release and due together)"
    require_exact(times, span, scaled.time_scale)
    weight = exact_sum(np.maximum(scaled.weight, scaled.early_weight))
    require_exact("the total weight", weight, scaled.weight_scale)
    require_exact(f"the total weight, multiplied by {times},", weight * span, 1)
    if scaled.latest_end is not None:
        require_exact(f"the number of jobs, multiplied by {times},", len(scaled.weight) * span, 1)
    if scaled.size is not None:
        require_exact("the total size", exact_sum(scaled.size), scaled.size_scale)
