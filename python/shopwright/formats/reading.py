"""Tell what a file is by its content, and build its problem."""

from datetime import date
from typing import Any

from shopwright.errors import InputError
from shopwright.formats.benchmarks import parse_benchmark
from shopwright.formats.files import StrPath, as_path, read_bytes
from shopwright.formats.json_text import parse_json
from shopwright.formats.options import ReadOptions, option
from shopwright.formats.text import decode
from shopwright.problems import Problem, from_dict


def read(
    path: StrPath,
    problem: str | None = None,
    index: int = 0,
    *,
    start: str | date | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Problem:
    """Read a problem from a JSON or benchmark file, which may be gzipped."""
    options = ReadOptions(problem, index, start, time_unit, encoding, decimal, day_first)
    source = str(as_path(path))
    text = decode(read_bytes(path), source, encoding)
    if text.lstrip().startswith(("{", "[")):
        fields = _json_fields(text, source, options)
    else:
        fields = parse_benchmark(text, source, options)
    try:
        return from_dict(fields)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _json_fields(text: str, source: str, options: ReadOptions) -> dict[str, Any]:
    fields = parse_json(text, source)
    if not isinstance(fields, dict):
        raise InputError(f"{source}: expected a JSON object with 'problem' and 'processing'")
    options.require_index(source, 1)
    wanted = options.problem
    if wanted is not None and (stated := fields.setdefault("problem", wanted)) != wanted:
        raise InputError(f"{source}: the file says {stated}, but {option('problem')} says {wanted}")
    return fields
