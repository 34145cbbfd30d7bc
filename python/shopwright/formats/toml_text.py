"""TOML files, decoded like any other text and within the same limit on nesting as JSON."""

import re
import tomllib
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.files import StrPath, as_path
from shopwright.formats.limits import MAX_NESTING
from shopwright.formats.text import read_text

_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)


def read_toml(path: StrPath) -> dict[str, Any]:
    """The table in a TOML file."""
    text, source = read_text(path), as_path(path)
    too_deep = InputError(f"{source}: TOML nested deeper than the limit of {MAX_NESTING} levels")
    # The parser takes quadratic time and memory for a key of many dotted parts.
    words = re.split(r"[\n=,]", _STRING_OR_COMMENT.sub("", text))
    if any(word.count(".") > MAX_NESTING for word in words):
        raise too_deep
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{source}: this is not TOML: {error}") from None
    level: list[Any] = [table]
    for _ in range(MAX_NESTING):
        parts = (part for own in level for part in (own.values() if isinstance(own, dict) else own))
        level = [part for part in parts if isinstance(part, dict | list)]
    if level:
        raise too_deep
    return table
