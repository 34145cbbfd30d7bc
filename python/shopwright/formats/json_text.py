"""Strict JSON: what the standard library would let through silently is an error here."""

import json
import re
from collections.abc import Mapping
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_CELLS, MAX_LISTS, MAX_NESTING

# The closing quote is optional so that a string left open is scanned only once.
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(text: str, source: str) -> Any:
    """The value in a JSON text. Refuses repeated keys, NaN, Infinity and deep nesting."""

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise InputError(f"{source}: the key {key!r} is given twice{_lines_of(key, text)}")
            members[key] = value
        return members

    def refuse_constant(name: str) -> NoReturn:
        found = next(m for m in re.finditer(f"{_STRING}|({name})", text) if m[1])
        raise json.JSONDecodeError(f"{name} is not a number", text, found.start())

    _require_within_limits(text, source)
    try:
        return json.loads(text, object_pairs_hook=unique_keys, parse_constant=refuse_constant)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {_cause(error)}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits") from None


def format_json(data: Mapping[str, Any]) -> str:
    """`data` as JSON with a line for each key, and for each row of a table."""
    members = (f"  {json.dumps(key)}: {_format(value, '  ')}" for key, value in data.items())
    return "{\n" + ",\n".join(members) + "\n}\n"


def _format(value: object, indent: str) -> str:
    if not (isinstance(value, list) and value and isinstance(value[0], list)):
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    inner = indent + "  "
    return "[\n" + ",\n".join(inner + _format(row, inner) for row in value) + f"\n{indent}]"


def _require_within_limits(text: str, source: str) -> None:
    brackets = re.sub(_STRING, "", text).encode(errors="replace").translate(None, _NOT_BRACKETS)
    if len(brackets) > 2 * MAX_LISTS or text.count(",") > 2 * MAX_CELLS:
        raise InputError(
            f"{source}: more than the limit of {MAX_LISTS:,} lists or {2 * MAX_CELLS:,} values"
        )
    codes = np.frombuffer(brackets, np.uint8)
    depth = 0
    for first in range(0, len(codes), 2**20):
        chunk = codes[first : first + 2**20]
        depths = depth + np.where((chunk == ord("[")) | (chunk == ord("{")), 1, -1).cumsum()
        if depths.max() > MAX_NESTING:
            raise InputError(f"{source}: JSON nested deeper than the limit of {MAX_NESTING} levels")
        depth = int(depths[-1])


def _lines_of(key: str, text: str) -> str:
    """Where a repeated key stands, if only two places come into question."""
    pattern = re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:"
    lines = [text.count("\n", 0, m.start()) + 1 for m in islice(re.finditer(pattern, text), 3)]
    return f", the second time on line {lines[1]}" if len(lines) == 2 else ""


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not rest:
        return "the file ends too early"
    if before.endswith(",") and rest[0] in "]}":
        return f"a comma stands before the closing {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    return error.msg.removesuffix(" at")
