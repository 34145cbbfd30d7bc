"""What all kinds of problem share."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from inspect import get_annotations, signature
from types import MappingProxyType
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from shopwright.errors import InputError, unknown_name
from shopwright.problems import _expansion
from shopwright.problems._constructors import declare_fields
from shopwright.problems._validation import validate
from shopwright.problems.field_types import Field
from shopwright.problems.scaled import Scaled
from shopwright.problems.shifts import Shifts
from shopwright.problems.traits import Traits

FORMAT_VERSION = 1
Numbers = NDArray[Any]


class Problem:
    """An immutable, validated scheduling problem. Build one of its subclasses.

    Each field is an attribute in the user's unit: a read-only array of int64, or of float64 where
    the field has decimals. A field that was not given is None, except that `release` is then all
    0, `weight` all 1, `buffers` "unlimited", and `anticipatory`, `pausable` and `allow_idle` False.
    An array with nulls is a masked array. `scaled` holds the same numbers as exact integers.

    Each subclass has its name in files as `kind`, the way that jobs pass through it as `traits`,
    and the keys that it takes as `fields`. A job shop has `routes` in place of `processing`.
    """

    kind: ClassVar[str]
    traits: ClassVar[Traits]
    fields: ClassVar[Mapping[str, Field]]

    # Signatures and files list the optional fields in this order.
    processing: Numbers
    release: Numbers
    due: Numbers | None = None
    weight: Numbers
    setup: Numbers | None = None
    initial_setup: Numbers | None = None
    family: NDArray[np.int64] | None = None
    eligible: NDArray[np.bool_] | None = None
    cranes: int | None = None
    anticipatory: bool = False
    size: Numbers | None = None
    capacity: Numbers | None = None
    job_names: tuple[str, ...] | None = None
    machine_names: tuple[str, ...] | None = None
    family_names: tuple[str, ...] | None = None
    time_unit: str | None = None
    start: str | None = None
    latest_end: Numbers | None = None
    precedences: tuple[tuple[Any, ...], ...] | None = None
    breaks: tuple[Numbers, ...] | None = None
    pausable: bool | NDArray[np.bool_] = False
    shifts: Shifts | tuple[Shifts | None, ...] | None = None
    available_from: float | Numbers | None = None
    copies: int | NDArray[np.int64] | None = None
    initial_family: tuple[int | None, ...] | None = None
    allow_idle: bool = False
    earliness_weight: Numbers | None = None
    buffers: str = "unlimited"

    n_jobs: int
    n_machines: int
    scaled: Scaled
    _given: dict[str, Any]
    _cache: dict[Any, Any]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # A user's subclass of a shop keeps that shop's fields.
        if "traits" in vars(cls):
            order = [*get_annotations(Problem)]
            cls.fields = MappingProxyType(declare_fields(cls.__init__, order))

    def __new__(cls, *positional: Any, **fields: Any) -> Self:
        # Runs before __init__, so that a wrong keyword is an InputError and not a TypeError.
        if cls is Problem:
            raise TypeError("Problem is only a base class; build a FlowShop, an OpenShop, ...")
        cls._require_known(fields, _keywords(cls.__init__))
        cls._require_present([*fields, next(iter(cls.fields))] if positional else fields)
        return super().__new__(cls)

    @classmethod
    def _require_known(cls, keys: Collection[Any], known: Collection[str]) -> None:
        for key in keys:
            if key not in known:
                raise unknown_name(f"{cls.kind} key", key, known)

    @classmethod
    def _require_present(cls, keys: Collection[str]) -> None:
        for key, field in cls.fields.items():
            if field.required and key not in keys:
                raise InputError(f"{key} is missing: {cls.kind} needs it")

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        # Pickles call this by name.
        cls._require_known(fields, _keywords(cls.__init__))
        return cls(**fields)

    def _build(self, **fields: Any) -> None:
        self._require_known(fields, self.fields)
        present = {key: value for key, value in fields.items() if value is not None}
        self._require_present(present)
        valid = validate(present, self.fields.values(), self.traits)
        vars(self).update(
            valid.defaults | valid.given,
            n_jobs=valid.n_jobs,
            n_machines=valid.n_machines,
            scaled=valid.scaled,
            _given=valid.given,
            _cache={},
        )

    def to_dict(self) -> dict[str, Any]:
        """The problem in its JSON layout, with only the fields that were given."""
        data = {key: self.fields[key].to_json(value) for key, value in self._given.items()}
        return {"version": FORMAT_VERSION, "problem": self.kind, **data}

    def replace(self, **fields: Any) -> Self:
        """A copy with some of the constructor's fields changed. None removes a field."""
        changed = self._from_fields(self._given | fields)
        same_jobs = (changed.n_jobs, changed.job_names) == (self.n_jobs, self.job_names)
        details = self.details if same_jobs else {}
        unit = None if "time_unit" in fields else vars(self).get("_unit")
        return changed.with_details(details, unit=unit) if details or unit else changed

    @property
    def shown_unit(self) -> str | None:
        """The unit that summaries and charts give: `time_unit`, or else that of the headers."""
        return self.time_unit or vars(self).get("_unit")

    @property
    def details(self) -> Mapping[str, tuple[Any, ...]]:
        """Columns that only travel to the plan's workbook, such as a customer, by their headers.

        Each has an entry for each job. They are no part of the problem, nor of its JSON.
        """
        return MappingProxyType(vars(self).get("_details", {}))

    def with_details(
        self, columns: Mapping[str, Sequence[Any]], *, unit: str | None = None
    ) -> Self:
        """An equal problem with these `details`, and with `unit` as its `shown_unit`."""
        for header, column in columns.items():
            if len(column) != self.n_jobs:
                raise InputError(
                    f"details[{header!r}] has {len(column)} entries for {self.n_jobs} jobs"
                )
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _details={key: tuple(own) for key, own in columns.items()})
        vars(twin).update({"_unit": unit} if unit else {})
        return twin

    def breaks_until(self, machine: int, time: float) -> Numbers:
        """A machine's breaks that begin before `time`, as sorted (k, 2) begins and ends.

        They are all that `breaks`, `shifts` and `available_from` add up to, merged.
        """
        return _expansion.breaks_until(self.scaled, machine, time)

    def expanded(self, until: float | None = None) -> Self:
        """The same problem without dates, for a program that knows only plain `breaks`.

        `shifts` and `available_from` become the breaks that begin before `until`, which by default
        is `scaled.horizon`. `initial_family` becomes `initial_setup`; that it also holds one of the
        `copies` at the start has no other form, and is left out.
        """
        return self.replace(**_expansion.plain_fields(self.scaled, self._given, until))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self.kind == other.kind and all(
            self.fields[key].same(getattr(self, key), getattr(other, key))
            for key in self._given | other._given
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.n_jobs, self.n_machines, self.scaled.horizon))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {key: own for key in ("_details", "_unit") if (own := vars(self).get(key))}
        return self._from_fields, (self._given,), state or None

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a problem cannot be changed; use replace({name}=...) for a copy")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a problem cannot be changed; use replace({name}=None) for a copy")

    def __repr__(self) -> str:
        optional = ", ".join(key for key in self._given if not self.fields[key].required)
        size = f"n_jobs={self.n_jobs}, n_machines={self.n_machines}"
        return f"{type(self).__name__}({size}{', with ' if optional else ''}{optional})"


@cache
def _keywords(method: Callable[..., None]) -> tuple[str, ...]:
    return tuple(signature(method).parameters)[1:]
