"""Checks of the options that several commands share."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from shopwright.errors import InputError


def require_separate(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over a file that is being read, or to write one file twice."""
    taken = {_real(path): "is also being read" for path in inputs}
    for path in outputs:
        if path is None or path.is_char_device():
            continue
        place = _real(path)
        if place in taken:
            raise InputError(f"{path}: will not be written, as it {taken[place]}")
        taken[place] = "is named for two outputs"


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


def _real(path: Path) -> str:
    return os.path.realpath(os.path.expanduser(path))
