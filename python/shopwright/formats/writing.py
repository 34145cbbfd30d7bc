"""Write a problem in the format that its file name asks for."""

from shopwright.errors import InputError
from shopwright.formats.files import StrPath, as_path, atomic_write
from shopwright.formats.json_text import format_json
from shopwright.problems import Problem


def write(problem: Problem, path: StrPath) -> None:
    """Write a problem as JSON."""
    if as_path(path).suffix.lower() != ".json":
        raise InputError(f"{path}: the name must end in .json")
    with atomic_write(path) as file:
        file.write(format_json(problem.to_dict()).encode())
