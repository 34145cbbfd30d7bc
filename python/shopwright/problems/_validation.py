"""Validate a problem's fields, once, and scale them."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError, unknown_name
from shopwright.problems import limits
from shopwright.problems._decimals import (
    Decimals,
    Ints,
    exact_sum,
    magnitude,
    read_decimals,
    read_whole,
    require_exact,
)
from shopwright.problems._tables import Cells, cells_of, frozen, shape_of, show
from shopwright.problems.scaled import Scaled
from shopwright.units import to_user_array

TIME_UNITS = ("second", "minute", "hour", "day")

_TIMES = ("processing", "release", "due", "setup", "initial_setup")
_SIZES = ("size", "capacity")
_NAMES = ("job_names", "machine_names", "family_names")
_LAYOUTS: dict[str, list[tuple[str, ...]]] = {
    "release": [("job",)],
    "due": [("job",)],
    "weight": [("job",)],
    "size": [("job",)],
    "family": [("job",)],
    "capacity": [("machine",)],
    "eligible": [("job", "machine")],
    "setup": [("family", "family"), ("machine", "family", "family")],
    "initial_setup": [("family",), ("family", "machine")],
    "job_names": [("job",)],
    "machine_names": [("machine",)],
    "family_names": [("family",)],
}


def validate(
    given: Mapping[str, Any], *, one_machine: bool, visits_all: bool
) -> tuple[dict[str, Any], Scaled]:
    """The fields as clean copies in the user's unit, and the same problem in ticks."""
    shapes, lengths = _shapes(given, one_machine)
    fields: dict[str, Any] = {}
    numbers: dict[str, Decimals] = {}
    for field, value in given.items():
        if field == "cranes":
            fields[field] = read_count(field, value)
        elif field == "anticipatory":
            fields[field] = _read_flag(field, value)
        elif field == "time_unit":
            fields[field] = _read_time_unit(value)
        elif field == "start":
            fields[field] = _read_start(value, given)
        else:
            cells = cells_of(field, value, shapes[field])
            if field in _NAMES:
                fields[field] = _read_names(cells)
            elif field == "eligible":
                fields[field] = _read_flags(cells)
            elif field == "family":
                fields[field] = _read_families(cells, lengths["family"])
            else:
                exact = numbers[field] = read_decimals(cells, signed=field == "due")
                fields[field] = frozen(to_user_array(exact.ticks, exact.scale))
    scaled = _scale(fields, numbers, visits_all)
    _require_a_machine_for_each_job(fields, scaled)
    _require_safe_totals(scaled)
    return fields, scaled


def read_count(field: str, value: object) -> int:
    """A whole number of at least 1."""
    count = int(read_whole(Cells([value], (), lambda _: field), signed=True))
    if count < 1:
        raise InputError(f"{field} is {count}, but must be at least 1")
    return count


def _shapes(
    given: Mapping[str, Any], one_machine: bool
) -> tuple[dict[str, tuple[int, ...]], dict[str, int]]:
    """Check every table's shape and size before any of them is read."""
    tables = [field for field in given if field == "processing" or field in _LAYOUTS]
    shapes = {field: shape_of(field, given[field]) for field in tables}
    shape = shapes["processing"]
    if shape[:1] != (0,) and len(shape) != (1 if one_machine else 2):
        layout = "processing[job]" if one_machine else "processing[job][machine]"
        raise InputError(f"{_found('processing', given, shape)}, but must be a table {layout}")
    lengths = {"job": shape[0], "machine": shape[1] if len(shape) > 1 else 1}
    limits.require_size(lengths["job"], lengths["machine"])
    lengths["family"] = _count_families(shapes)
    for field in tables:
        if field == "processing":
            continue
        wanted = {tuple(lengths[axis] for axis in axes): axes for axes in _LAYOUTS[field]}
        if shapes[field] not in wanted:
            layouts = " or ".join(
                f"{size} for {field}[{']['.join(axes)}]" for size, axes in wanted.items()
            )
            if "family" not in given:
                layouts = layouts.replace("[family]", "[job]")
            raise InputError(f"{_found(field, given, shapes[field])}, but needs shape {layouts}")
        entries = int(np.prod(shapes[field], dtype=object))
        limits.require_at_most(field, entries, limits.MAX_SETUP_ENTRIES, "entries")
    return shapes, lengths


def _found(field: str, given: Mapping[str, Any], shape: tuple[int, ...]) -> str:
    return f"{field} has shape {shape}" if shape else f"{field} is {show(given[field])}"


def _count_families(shapes: Mapping[str, tuple[int, ...]]) -> int:
    if "family" not in shapes:
        if "family_names" in shapes:
            raise InputError("family_names is given without family")
        return shapes["processing"][0]
    for field, axis in (("setup", -1), ("initial_setup", 0), ("family_names", 0)):
        if shapes.get(field):
            limits.require_at_most(field, shapes[field][axis], limits.MAX_JOBS, "families")
            return max(1, shapes[field][axis])
    return limits.MAX_JOBS


def _read_families(cells: Cells, count: int) -> Ints:
    family = read_whole(cells)
    cells.refuse(family >= count, f"but the tables cover only families 0 to {count - 1}")
    return family


def _read_flag(field: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{field} is {show(value)}, but must be true or false")
    return bool(value)


def _read_time_unit(value: object) -> str:
    if not isinstance(value, str) or value not in TIME_UNITS:
        raise unknown_name("time_unit", value, TIME_UNITS)
    return str(value)


def _read_start(value: object, given: Mapping[str, Any]) -> str:
    if "time_unit" not in given:
        raise InputError("start is given without time_unit")
    text = value.isoformat() if isinstance(value, date) else value if isinstance(value, str) else ""
    try:
        datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"start is {show(value)}, but must be a date and time such as '2025-03-31T06:00'"
        ) from None
    return str(text)


def _read_flags(cells: Cells) -> NDArray[np.bool_]:
    cause = "but must be true, false, 1 or 0"
    values = cells.values
    if isinstance(values, list):
        for kind in dict.fromkeys(map(type, values)):
            if not issubclass(kind, int | float | np.bool_ | np.integer | np.floating):
                raise cells.error(list(map(type, values)).index(kind), cause)
        values = np.array(values)
    cells.refuse((values != 0) & (values != 1), cause)
    return frozen(values.reshape(cells.shape).astype(np.bool_, order="C"))


def _read_names(cells: Cells) -> tuple[str, ...]:
    """Names are text; whole numbers, such as order numbers, are taken as their digits."""
    seen: dict[str, int] = {}
    for index, value in enumerate(cells.values):
        if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
            raise cells.error(index, "but must be text")
        first = seen.setdefault(str(value), index)
        if first != index:
            raise cells.error(index, f"which repeats {cells.place(first)}")
    return tuple(seen)


def _scale(fields: Mapping[str, Any], numbers: Mapping[str, Decimals], visits_all: bool) -> Scaled:
    ticks: dict[str, Ints] = {}
    scales = []
    for unit in (_TIMES, ("weight",), _SIZES):
        present = [field for field in unit if field in numbers]
        scales.append(max((numbers[field].scale for field in present), default=1))
        ticks |= {field: numbers[field].at_scale(scales[-1], field) for field in present}
    n = len(ticks["processing"])
    processing = ticks["processing"].reshape(n, -1)
    release = ticks.get("release", frozen(np.zeros(n, dtype=np.int64)))
    setup, initial = ticks.get("setup"), ticks.get("initial_setup")
    if setup is not None:
        setup = setup.reshape(-1, *setup.shape[-2:])
    if initial is not None:
        initial = initial.reshape(len(initial), -1)
    work = _longest_work(processing, setup, initial, fields.get("family"), visits_all)
    return Scaled(
        processing=processing,
        release=release,
        due=ticks.get("due"),
        weight=ticks.get("weight", frozen(np.ones(n, dtype=np.int64))),
        family=fields.get("family"),
        setup=setup,
        initial_setup=initial,
        eligible=fields.get("eligible"),
        size=ticks.get("size"),
        capacity=ticks.get("capacity"),
        cranes=fields.get("cranes"),
        anticipatory=fields.get("anticipatory", False),
        time_scale=scales[0],
        weight_scale=scales[1],
        size_scale=scales[2],
        horizon=int(release.max()) + work,
    )


def _longest_work(
    processing: Ints,
    setup: Ints | None,
    initial: Ints | None,
    family: Ints | None,
    visits_all: bool,
) -> int:
    """The time that all operations and their longest setups take, one after another."""
    incoming = initial
    if setup is not None:
        longest = setup.max(axis=1).T
        incoming = longest if initial is None else np.maximum(longest, initial)
    parts = [processing]
    if incoming is not None:
        by_job = incoming if family is None else incoming[family]
        parts.append(np.broadcast_to(by_job, processing.shape))
    return sum(exact_sum(part if visits_all else part.max(axis=1)) for part in parts)


def _require_a_machine_for_each_job(fields: Mapping[str, Any], scaled: Scaled) -> None:
    fits = scaled.allowed().any(axis=1)
    if fits.all():
        return
    job = int(fits.argmin())
    name = f" ({fields['job_names'][job]})" if "job_names" in fields else ""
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
    raise InputError(f"job {job}{name} fits no machine: {cause}")


def _require_safe_totals(scaled: Scaled) -> None:
    span = scaled.horizon + (0 if scaled.due is None else magnitude(scaled.due))
    times = "the span of times (processing, setup, release and due together)"
    require_exact(times, span, scaled.time_scale)
    weight = exact_sum(scaled.weight)
    require_exact("the total weight", weight, scaled.weight_scale)
    require_exact(f"the total weight, multiplied by {times},", weight * span, 1)
    if scaled.size is not None:
        require_exact("the total size", exact_sum(scaled.size), scaled.size_scale)
