"""Bytes to text: the one place that knows about encodings."""

import codecs
import re

from shopwright.errors import InputError
from shopwright.formats.code_pages import SAMPLE, code_page
from shopwright.formats.files import StrPath, as_path, read_bytes
from shopwright.formats.limits import MAX_ROWS
from shopwright.formats.options import option, warn

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAVE_AS_UTF8 = "save the file as UTF-8"


def read_text(path: StrPath) -> str:
    """The text of a file for which no option names an encoding, with plain line ends."""
    text = _decode(read_bytes(path), str(as_path(path)), None, _SAVE_AS_UTF8)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file. A byte-order mark outranks `encoding`; a guess is named in a warning."""
    return _decode(data, source, encoding, f"give {option('encoding')}, or {_SAVE_AS_UTF8}")


def _decode(data: bytes, source: str, encoding: str | None, advice: str) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"{source}: the file is not valid {encoding} text ({error})") from None
        text = _decode_legacy(data, source, getattr(error, "start", 0), advice)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}, line {line}: a NUL character; the file is neither text nor a workbook"
        )
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def require_few_lines(text: str, source: str) -> None:
    """Refuse a text that would take too long to go through line by line."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"{source}: the file has more than the limit of {MAX_ROWS:,} lines")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_legacy(data: bytes, source: str, first_bad: int, advice: str) -> str:
    if _CONTROL.search(data, 0, SAMPLE):
        raise InputError(f"{source}: the file is neither text nor an xlsx or ods workbook")
    line = len(data[: first_bad + 1].splitlines())
    page = code_page(data)
    if page is None:
        raise InputError(
            f"{source}, line {line}: the text is not UTF-8, and its code page is unclear"
            f"{_statistical_guess(data)}; {advice}"
        )
    text = data.decode(page)
    around = re.split(r"[\s,;|\"]", text[max(0, first_bad - 20) : first_bad + 20])
    word = next((word for word in around if not word.isascii()), text[first_bad])
    warn(f"{source}: not UTF-8, so read as {page}, giving {word!r}; if that is wrong, {advice}")
    return text


def _statistical_guess(data: bytes) -> str:
    """Too often wrong on a few names to be acted on, but a help in a message."""
    try:
        from charset_normalizer import from_bytes
    except ImportError:
        return ""
    match = from_bytes(data[:SAMPLE]).best()
    return f" (perhaps {match.encoding})" if match else ""
