"""The exceptions that Shopwright raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shopwright.result import Result


class InputError(ValueError):
    """Input that cannot be used. The message names the field, the place and the cause."""


class ScheduleError(InputError):
    """A schedule breaks a rule of its problem. `rule` is that rule's short name."""

    def __init__(self, rule: str, detail: str) -> None:
        super().__init__(f"the schedule breaks the {rule} rule: {detail}")
        self.rule = rule
        self.detail = detail

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rule, self.detail), self.__dict__


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__("the search was interrupted; .result holds the best schedule so far")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), self.__dict__


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a `name` that is not among `known`, suggesting the nearest one."""
    choices = [str(choice) for choice in known]
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    return InputError(f"unknown {what} {name!r}; {hint}")
