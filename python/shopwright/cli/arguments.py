"""Checks of the options that several commands share."""

from collections.abc import Iterable
from contextlib import suppress

from shopwright.cli.outputs import require_separate as require_separate
from shopwright.errors import InputError


def numbers_by_name(option: str, text: str) -> dict[str, float]:
    """`makespan=2,tardy_jobs=0.5` as a dict."""
    numbers: dict[str, float] = {}
    for term in text.split(","):
        name, _, value = (part.strip() for part in term.partition("="))
        if name in numbers:
            raise InputError(f"{option}: {name} is given twice")
        number = parse_number(value)
        if number is None:
            raise InputError(f"{option}: expected a term such as makespan=2, got {term!r}")
        numbers[name] = number
    return numbers


def texts_by_name(option: str, terms: Iterable[str] | None, example: str) -> dict[str, str]:
    """The terms of a repeated option, such as `job=Auftrag`, as a dict."""
    texts: dict[str, str] = {}
    for term in terms or ():
        name, equals, text = (part.strip() for part in term.partition("="))
        if not (name and equals):
            raise InputError(f"{option}: expected a term such as {example}, got {term!r}")
        if name in texts:
            raise InputError(f"{option}: {name} is given twice")
        texts[name] = text
    return texts


def parse_number(text: str) -> int | float | None:
    """The whole or decimal number that `text` spells, if it spells one."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return None
