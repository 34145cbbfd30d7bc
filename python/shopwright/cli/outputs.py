"""Keeps a command's outputs off its inputs, and its results safe from an output that fails."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from shopwright.cli.reporting import note
from shopwright.errors import InputError
from shopwright.formats.files import as_path, is_same_file, is_stream
from shopwright.formats.tables.book import csv_files, is_table_name


def require_separate(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse to write over a file that is being read, or to write one file twice."""
    taken = {file: "is also being read" for path in filter(None, inputs) for file in _read(path)}
    for path in filter(None, outputs):
        if as_path(path).is_char_device():
            continue
        for other, use in taken.items():
            if is_same_file(path, other):
                alias = "" if path == other else f", as {other}"
                raise InputError(f"{path}: will not be written, as it {use}{alias}")
        taken[path] = "is named for two outputs"


def _read(path: Path) -> list[Path]:
    """The files that reading `path` opens."""
    if not os.path.isdir(as_path(path)):
        return [path]
    return [path, *(file for file, name in csv_files(as_path(path)).items() if is_table_name(name))]


def write_or_rescue(write: Callable[[Path], object], path: Path, plain: str | None = None) -> bool:
    """Whether `write(path)` worked. If not, say why, and try it under other names.

    `plain` is the suffix of a format that holds whatever that of `path` cannot.
    """
    try:
        write(path)
    except InputError as error:
        rescued = _rescue(write, as_path(path), plain)
        note(f"error: {error}" + (f"; saved as {rescued} instead" if rescued else ""))
        return False
    return True


def _rescue(write: Callable[[Path], object], path: Path, plain: str | None) -> Path | None:
    for folder in _folders(path):
        for suffix in dict.fromkeys([path.suffix, plain or path.suffix]):
            marks = (".rescued" + (f"-{number}" if number > 1 else "") for number in count(1))
            names = (folder / f"{path.stem}{mark}{suffix}" for mark in marks)
            other = next(name for name in names if not os.path.lexists(name))
            with suppress(InputError):
                write(other)
                return other
    return None


def _folders(path: Path) -> Iterator[Path]:
    if not is_stream(path):
        yield path.parent
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="shopwright-"))
        yield folder
        folder.rmdir()
