"""Reading files within the limits, and writing them whole or not at all."""

import gzip
import io
import os
import stat
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_BYTES, SIZE_LIMIT

StrPath = str | os.PathLike[str]

_CHUNK = 2**22


def as_path(path: StrPath) -> Path:
    """`path` as a `Path`, with `~` expanded."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str):
        raise InputError(f"path: expected the name of a file, got {type(path).__name__}")
    if not text or "\0" in text:
        raise InputError(f"path: {text!r} is not the name of a file")
    return Path(os.path.expanduser(text))


def read_bytes(path: StrPath) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    path = as_path(path)
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = None if too_large else _read_within_limit(file)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
    if data is None:
        raise InputError(f"{path}: the file is larger than {SIZE_LIMIT}")
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        unpacked = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    if unpacked is None:
        raise InputError(f"{path}: the file unpacks to more than {SIZE_LIMIT}")
    return unpacked


def require_writable(path: StrPath) -> None:
    """Raise `InputError` now if `atomic_write(path)` would fail later. Changes nothing."""
    path = as_path(path)
    with _writing(path):
        if not is_stream(path):
            destination = _destination(path)
            _require_not_held(destination)
            with _scratch_beside(destination):
                pass


def is_same_file(one: StrPath, other: StrPath) -> bool:
    """Whether two names lead to one file, now or once it is written."""
    first, second = (Path(os.path.realpath(as_path(path))) for path in (one, other))
    with suppress(OSError):
        return first.samefile(second)
    if first == second:
        return True
    with suppress(OSError):
        if _folded(first.name) == _folded(second.name) and first.parent.samefile(second.parent):
            # Only the file system knows whether it tells these spellings apart.
            with _scratch_beside(first, first.name) as (scratch, _):
                return os.path.exists(str(scratch).removesuffix(first.name) + second.name)
    return False


def is_stream(path: Path) -> bool:
    """Devices and pipes, such as /dev/null, must be written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only when the block ends without an error.

    A symbolic link is followed, and a file that is replaced keeps its permissions.
    """
    path = as_path(path)
    with _writing(path):
        if is_stream(path):
            with path.open("wb") as stream:
                yield stream
            return
        destination = _destination(path)
        with _scratch_beside(destination) as (scratch, file):
            with suppress(FileNotFoundError):
                scratch.chmod(stat.S_IMODE(destination.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
            file.close()  # Windows moves no open file
            scratch.replace(destination)


def _read_within_limit(file: io.BufferedIOBase) -> bytes | None:
    chunks: list[bytes] = []
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        if size > MAX_BYTES:
            return None
        chunks.append(chunk)
    return b"".join(chunks)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {_cause(error)}") from None


def _destination(path: Path) -> Path:
    destination = Path(os.path.realpath(path))
    if destination.is_dir():
        raise OSError("it is a folder")
    if not destination.parent.is_dir():
        raise OSError(f"the folder {path.parent} does not exist")
    if destination.exists() and not os.access(destination, os.W_OK):
        raise OSError("the file is read-only")
    return destination


def _require_not_held(destination: Path) -> None:
    """On Windows and on shared drives, a file that Excel has open cannot be replaced."""
    try:
        os.close(os.open(destination, os.O_WRONLY))
    except FileNotFoundError:
        return
    except OSError as error:
        raise OSError(f"{_cause(error)}; if another program has it open, close it there") from None


@contextmanager
def _scratch_beside(destination: Path, ending: str = "tmp") -> Iterator[tuple[Path, BinaryIO]]:
    """A new file, which is removed unless it has been moved."""
    scratch = destination.with_name(f".shopwright-{os.urandom(6).hex()}.{ending}")
    file = scratch.open("xb")
    try:
        with file:
            yield scratch, file
    finally:
        scratch.unlink(missing_ok=True)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()


def _cause(error: OSError) -> str:
    return error.strerror.lower() if error.strerror else str(error)
