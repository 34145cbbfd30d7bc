"""What a caller can say about a file, and how a reader says what it left out."""

import codecs
import inspect
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

from shopwright.errors import InputError, unknown_name
from shopwright.problems import PROBLEM_TYPES
from shopwright.problems._clock import SECONDS as SECONDS
from shopwright.problems.fields import BUFFERS
from shopwright.problems.limits import MAX_MACHINES, MAX_PLACES, TICK_LIMIT

FLOAT_NOISE = 2e-8
"""Formulas leave errors of this size, which a problem forgives."""
MAPPINGS = ("columns", "units", "tables")
"""The options that hold a text for each of several names."""
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]|24(?=:00$)):([0-5][0-9])(?::00)?")


class InputWarning(UserWarning):
    """A file was read, but part of it was left out or had to be guessed."""


_held: ContextVar[dict[str, None] | None] = ContextVar("held_warnings", default=None)


@contextmanager
def held_warnings() -> Iterator[dict[str, None]]:
    """Hold warnings back until the block ends, and then issue once each that is still held."""
    messages: dict[str, None] = {}
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)
        for message in messages:
            warn(message)


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the first caller outside the package."""
    if (held := _held.get()) is not None:
        held[message] = None
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("shopwright.", "contextlib")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=level)


def option(name: str, value: str | None = None) -> str:
    """An option as both Python and the command line spell it, for messages."""
    flag = "--" + (name[:-1] if name in MAPPINGS else name).replace("_", "-")
    if value is not None and "=" in value:
        key, _, text = value.partition("=")
        term = f'"{value}"' if re.search(r"[^\w=,.-]", value) else value
        return f"{name}={{{key!r}: {text or None!r}}} ({flag} {term})"
    return f"{name}= ({flag})" if value is None else f'{name}="{value}" ({flag} {value})'


@dataclass(frozen=True)
class ReadOptions:
    """The options of `shopwright.read`, which describes them."""

    problem: str | None = None
    index: int = 0
    start: str | date | None = None
    time_unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    columns: Mapping[str, str | None] | None = None
    units: Mapping[str, str] | None = None
    machines: int | None = None
    transpose: bool | None = None
    round_up_to: float | None = None
    due_time: str | time | None = None
    totals: bool | None = None
    tables: Mapping[str, str | None] | None = None
    allow_idle: bool | None = None
    buffers: str | None = None

    def __post_init__(self) -> None:
        if self.problem is not None and str(self.problem) not in PROBLEM_TYPES:
            raise unknown_name("problem", self.problem, PROBLEM_TYPES)
        _require_choice("time_unit", self.time_unit, tuple(SECONDS))
        _require_choice("decimal", self.decimal, (".", ","))
        _require_choice("day_first", self.day_first, (True, False))
        _require_choice("transpose", self.transpose, (True, False))
        _require_texts("columns", self.columns, '{"job": "Order no."}', (str, type(None)))
        _require_texts("units", self.units, '{"Run time": "hour"}', (str,))
        _require_texts("tables", self.tables, '{"jobs": "Export"}', (str, type(None)))
        _require_choice("totals", self.totals, (True, False))
        _require_choice("allow_idle", self.allow_idle, (True, False))
        _require_choice("buffers", self.buffers, BUFFERS)
        count = self.machines
        if count is not None and not (_is_number(count, Integral) and 1 <= count <= MAX_MACHINES):
            raise InputError(
                f"machines: expected a whole number from 1 to {MAX_MACHINES:,}, got {count!r}"
            )
        step = self.round_up_to
        if step is not None and not (
            _is_number(step, Real) and 0 < step < TICK_LIMIT and round(step, MAX_PLACES) == step
        ):
            raise InputError(
                f"round_up_to: expected a number above 0 with at most {MAX_PLACES} decimal places, "
                f"got {step!r}"
            )
        if isinstance(self.index, bool) or not hasattr(self.index, "__index__") or self.index < 0:
            raise InputError(f"index: expected a whole number from 0, got {self.index!r}")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"encoding: {self.encoding!r} is unknown; examples are utf-8 and cp1254"
                ) from None
        self.start_time()
        self.due_offset()

    def over(self, stated: Mapping[str, Any]) -> Self:
        """These options, with those that a settings table states where they leave a gap."""
        merged: dict[str, Any] = {}
        for name in stated.keys() & {field.name for field in fields(self)}:
            own = getattr(self, name)
            if name in MAPPINGS:
                merged[name] = {**stated[name], **(own or {})}
            elif own is None:
                merged[name] = stated[name]
        return replace(self, **merged)

    @property
    def rules(self) -> dict[str, Any]:
        """The options that set a field of the problem, in place of the file's."""
        rules = {"allow_idle": self.allow_idle, "buffers": self.buffers}
        return {name: value for name, value in rules.items() if value is not None}

    @property
    def says_line(self) -> bool:
        """Whether `buffers` has a value that only a flow shop can take."""
        return self.buffers not in (None, "unlimited")

    def due_offset(self) -> timedelta | None:
        """How long after midnight a date without a time of day is due."""
        if self.due_time is None:
            return None
        if not (found := _TIME_OF_DAY.fullmatch(str(self.due_time).strip())):
            raise InputError(
                f"due_time: expected a time of day from 00:00 to 24:00, got {self.due_time!r}"
            )
        return timedelta(hours=int(found[1]), minutes=int(found[2]))

    @cached_property
    def _step(self) -> Fraction:
        return Fraction(str(self.round_up_to))

    def round_up(self, length: float | Fraction) -> int | float:
        """The next multiple of `round_up_to`. A formula's noise does not reach the one after."""
        exact = Fraction(repr(length) if isinstance(length, float) else length)
        steps = round(exact / self._step)
        if abs(exact - steps * self._step) > FLOAT_NOISE or not steps:
            steps = math.ceil(exact / self._step)
        multiple = steps * self._step
        return int(multiple) if multiple.denominator == 1 else float(multiple)

    def start_time(self) -> datetime | None:
        """The date and time that time 0 stands for."""
        if self.start is None:
            return None
        text = self.start.isoformat() if isinstance(self.start, date) else self.start
        try:
            return datetime.fromisoformat(text)
        except (TypeError, ValueError):
            raise InputError(
                f"start: expected a date and time such as 2025-03-17T08:00, got {self.start!r}"
            ) from None

    def require_index(self, source: str, count: int) -> None:
        """Refuse an `index` beyond the `count` instances of a file."""
        if self.index >= count:
            held = "one instance, index 0" if count == 1 else f"{count} instances, 0 to {count - 1}"
            raise InputError(f"{source}: index {self.index} is out of range; the file holds {held}")


def _is_number(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _require_texts(name: str, value: object, example: str, kinds: tuple[type, ...]) -> None:
    if value is not None and not (
        isinstance(value, Mapping)
        and all(isinstance(key, str) and isinstance(own, kinds) for key, own in value.items())
    ):
        raise InputError(f"{name}: expected a mapping such as {example}, got {value!r}")


def _require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value is not None and not (isinstance(value, str | bool) and value in choices):
        raise InputError(f"{name}: expected one of {', '.join(map(repr, choices))}, got {value!r}")
