"""The types of field: how each is read, scaled to ticks and written as JSON."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from enum import Enum
from math import prod
from typing import Any, NamedTuple

import numpy as np

from shopwright.errors import InputError, unknown_name
from shopwright.problems import limits
from shopwright.problems._clock import SECONDS
from shopwright.problems._decimals import Decimals, Ints, read_decimals, read_whole
from shopwright.problems._tables import Cells, cells_of, frozen, show, with_nulls, without_nulls
from shopwright.problems._ticks import to_user_array

Shape = tuple[int, ...]
Layout = tuple[str, ...]
"""A table's axes, each of them "job", "machine" or "family"."""


class Unit(Enum):
    """Fields of one unit share a scale. The value is that scale's name in `Scaled`."""

    TIME = "time_scale"
    WEIGHT = "weight_scale"
    SIZE = "size_scale"


@dataclass(frozen=True)
class Input:
    """What a caller gave, with the shape of each table and the length of each axis.

    `clean` holds the values of the fields that have been read, in the order of `Problem`.
    """

    values: Mapping[str, Any]
    shapes: Mapping[str, Shape]
    lengths: dict[str, int]
    clean: dict[str, Any]

    def label(self, axis: str, number: int) -> str:
        """A job, machine or family as a message names it."""
        names = self.clean.get(f"{axis}_names")
        return f"{axis} {number} ({names[number]})" if names else f"{axis} {number}"

    def cells(self, name: str) -> Cells:
        return cells_of(name, self.values[name], self.shapes[name])

    def describe(self, name: str) -> str:
        shape = self.shapes[name]
        return f"{name} has shape {shape}" if shape else f"{name} is {show(self.values[name])}"


class Reading(NamedTuple):
    """A field's clean, immutable value, and the exact numbers in it that have its unit.

    Pickling and `replace` hand the value back to the constructor, so it must read as itself.
    """

    value: Any
    numbers: Decimals | None = None
    layout: Any = None
    """What the field needs to find its way in `numbers`, where the value does not tell."""


@dataclass(frozen=True, eq=False)
class Field:
    """What is known of one key of a problem.

    Attributes:
        layouts: The shapes that a rectangular table may have. Anything else has none, and `read`
            checks its form.
        unit: The unit of its numbers, if they are scaled.
        needs: Another field, without which this one means nothing.
        by_machine_name: Whether a mapping from machines' names or numbers may stand for its list.
        synonyms: Other headers of its column in a table, in lower case and without spaces.
        name: Its keyword. The constructor that takes the field fills this in.
        required: Whether that constructor needs it.
    """

    layouts: tuple[Layout, ...] = ()
    _: KW_ONLY
    unit: Unit | None = None
    needs: str | None = None
    by_machine_name: bool = False
    synonyms: tuple[str, ...] = ()
    name: str = ""
    required: bool = False

    def measure(self, given: Input) -> tuple[int, int]:
        """The numbers of jobs and machines. Only a constructor's first field is asked."""
        raise NotImplementedError

    def require_shape(self, given: Input) -> None:
        """Refuse a table that fits no layout, or is too large, without reading its entries."""
        name, shape = self.name, given.shapes[self.name]
        wanted = {tuple(given.lengths[axis] for axis in axes): axes for axes in self.layouts}
        if shape not in wanted and not self._is_mapped(given):
            layouts = " or ".join(f"{size} for {self.indexed(at)}" for size, at in wanted.items())
            if "family" not in given.values:
                layouts = layouts.replace("[family]", "[job]")
            raise InputError(f"{given.describe(name)}, but needs shape {layouts}")
        limits.require_at_most(name, prod(shape), limits.MAX_SETUP_ENTRIES, "entries")

    def indexed(self, layout: Layout) -> str:
        return self.name + "".join(f"[{axis}]" for axis in layout)

    def table(self, given: Input) -> tuple[Any, Shape]:
        """The caller's value and its shape. Machines that a mapping leaves out get None."""
        value = given.values[self.name]
        if not self._is_mapped(given):
            return value, given.shapes.get(self.name, ())
        count, names = given.lengths["machine"], given.clean.get("machine_names", ())
        numbers: dict[Any, int] = {
            key: at for keys in (range(count), names) for at, key in enumerate(keys)
        }
        entries: dict[int, Any] = {}
        for key, entry in value.items():
            if key not in numbers:
                raise InputError(f"{self.name}: {unknown_name('machine', key, names or numbers)}")
            if numbers[key] in entries:
                raise InputError(f"{self.name} names {given.label('machine', numbers[key])} twice")
            entries[numbers[key]] = entry
        return [entries.get(machine) for machine in range(count)], (count,)

    def _is_mapped(self, given: Input) -> bool:
        return self.by_machine_name and isinstance(given.values[self.name], Mapping)

    def read(self, given: Input) -> Reading:
        """Check the caller's value, and copy it."""
        raise NotImplementedError

    def read_default(self, given: Input) -> Reading | None:
        """What stands in for a value that was not given, if that depends on the shop's size."""
        return None

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        """Its attributes of `Scaled`. `ticks` are the reading's numbers at their unit's scale."""
        return {self.name: value}

    def scaled_reading(self, reading: Reading, ticks: Ints | None) -> dict[str, Any]:
        """`scaled`, for a field that needs its reading's layout too."""
        return self.scaled(reading.value, ticks)

    def to_json(self, value: Any) -> Any:
        return value.tolist() if isinstance(value, np.ndarray) else value

    def same(self, left: Any, right: Any) -> bool:
        if isinstance(left, np.ma.MaskedArray) or isinstance(right, np.ma.MaskedArray):
            return bool(self.to_json(left) == self.to_json(right))
        if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
            return np.array_equal(left, right)
        return bool(left == right)


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantity(Field):
    """A table of exact decimals. In ticks it has all axes of its last layout, some of length 1.

    Attributes:
        default: Every entry of a table that is not given, and an empty cell of its column.
        signed: Whether entries may be negative.
        moment: Whether they are points in time, which a file may give as dates.
    """

    default: int | None = None
    signed: bool = False
    moment: bool = False

    def read(self, given: Input) -> Reading:
        exact = read_decimals(given.cells(self.name), signed=self.signed)
        return Reading(frozen(to_user_array(exact.ticks, exact.scale)), exact)

    def read_default(self, given: Input) -> Reading | None:
        if self.default is None:
            return None
        shape = [given.lengths[axis] for axis in self.layouts[0]]
        table = frozen(np.full(shape, self.default, dtype=np.int64))
        return Reading(table, Decimals(table, 1))

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        assert ticks is not None
        if ticks.ndim == len(self.layouts[-1]):
            return {self.name: ticks}
        own = next(layout for layout in self.layouts if len(layout) == ticks.ndim)
        shared = [at for at, axis in enumerate(self.layouts[-1]) if axis not in own]
        return {self.name: np.expand_dims(ticks, shared)}


class OptionalQuantity(Quantity):
    """A list whose entries may be null. Those are masked; in ticks they are 0, beside `has_...`."""

    def read(self, given: Input) -> Reading:
        cells, missing = without_nulls(self.name, given.values[self.name], given.shapes[self.name])
        exact = read_decimals(cells, signed=self.signed)
        return Reading(with_nulls(to_user_array(exact.ticks, exact.scale), missing), exact)

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        if not isinstance(value, np.ma.MaskedArray):
            return {self.name: ticks}
        return {self.name: ticks, f"has_{self.name}": frozen(~np.ma.getmaskarray(value))}


class Limits(OptionalQuantity):
    """Hard limits. If all are null, there is no rule."""

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        limited = frozen(~np.ma.getmaskarray(value))
        return {self.name: ticks, f"has_{self.name}": limited} if limited.any() else {}


class Processing(Quantity):
    """The table of processing times, whose shape is the shop's size."""

    def measure(self, given: Input) -> tuple[int, int]:
        shape, (layout,) = given.shapes[self.name], self.layouts
        if shape[:1] != (0,) and len(shape) != len(layout):
            wanted = self.indexed(layout)
            raise InputError(f"{given.describe(self.name)}, but must be a table {wanted}")
        return shape[0], shape[1] if len(shape) > 1 else 1

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        assert ticks is not None
        return {self.name: ticks.reshape(len(ticks), -1)}


class Families(Field):
    """A table of family numbers."""

    def read(self, given: Input) -> Reading:
        cells, count = given.cells(self.name), given.lengths["family"]
        family = read_whole(cells)
        cells.refuse(family >= count, f"but the tables cover only families 0 to {count - 1}")
        return Reading(family)


class Flags(Field):
    """A table of true and false."""

    def read(self, given: Input) -> Reading:
        cells, cause = given.cells(self.name), "but must be true, false, 1 or 0"
        values = cells.values
        if isinstance(values, list):
            for kind in dict.fromkeys(map(type, values)):
                if not issubclass(kind, int | float | np.bool_ | np.integer | np.floating):
                    raise cells.error(list(map(type, values)).index(kind), cause)
            values = np.array(values)
        cells.refuse((values != 0) & (values != 1), cause)
        return Reading(frozen(values.reshape(cells.shape).astype(np.bool_, order="C")))


class Flag(Field):
    """True or false."""

    def read(self, given: Input) -> Reading:
        value = given.values[self.name]
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{self.name} is {show(value)}, but must be true or false")
        return Reading(bool(value))


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice(Field):
    """One of a few words."""

    choices: tuple[str, ...]

    def read(self, given: Input) -> Reading:
        value = given.values[self.name]
        if not isinstance(value, str) or value not in self.choices:
            raise unknown_name(self.name, value, self.choices)
        return Reading(str(value))


class Count(Field):
    """A whole number of at least 1."""

    def read(self, given: Input) -> Reading:
        return Reading(read_count(self.name, given.values[self.name]))


class Label(Field):
    """Something for people to read, which the algorithms never see."""

    def scaled(self, value: Any, ticks: Ints | None) -> dict[str, Any]:
        return {}


class UniqueNames(Label):
    """Names are text; whole numbers, such as order numbers, are taken as their digits."""

    def read(self, given: Input) -> Reading:
        cells = given.cells(self.name)
        seen: dict[str, int] = {}
        for index, value in enumerate(cells.values):
            if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
                raise cells.error(index, "but must be text")
            first = seen.setdefault(str(value), index)
            if first != index:
                raise cells.error(index, f"which repeats {cells.place(first)}")
        return Reading(tuple(seen))

    def to_json(self, value: Any) -> Any:
        return list(value)


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeUnit(Label, Choice):
    """What one unit of time is on the clock."""

    choices: tuple[str, ...] = tuple(SECONDS)


class DateTime(Label):
    """An ISO date and time, kept as it is spelled."""

    def read(self, given: Input) -> Reading:
        value = given.values[self.name]
        text = value.isoformat() if isinstance(value, date) else value
        try:
            datetime.fromisoformat(text)
        except (TypeError, ValueError):
            raise InputError(
                f"{self.name} is {show(value)}, "
                "but must be a date and time such as '2025-03-31T06:00'"
            ) from None
        return Reading(str(text))


def read_count(field: str, value: object) -> int:
    """A whole number of at least 1."""
    count = int(read_whole(Cells([value], (), lambda _: field), signed=True))
    if count < 1:
        raise InputError(f"{field} is {count}, but must be at least 1")
    return count
