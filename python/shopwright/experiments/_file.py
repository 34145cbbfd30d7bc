"""An experiment's TOML file. Paths in it count from its own folder."""

import glob
import inspect
import os
from collections.abc import Collection, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from shopwright import generate, methods
from shopwright.errors import InputError, unknown_name
from shopwright.experiments._instance import Instance, require_name
from shopwright.experiments._settings import located, seed_list
from shopwright.formats import read
from shopwright.formats.files import as_path
from shopwright.formats.options import ReadOptions
from shopwright.formats.toml_text import read_toml
from shopwright.methods._catalogue import is_configuration
from shopwright.problems import Problem
from shopwright.problems._arguments import whole

_VERSION = 1
_PLAIN = ("seeds", "objective", "time_limit", "iterations", "threads", "grace")
_OF_INSTANCE = ("objective", "time_limit", "group")
_OF_ENTRY = (*_OF_INSTANCE, "name", "reference")
_READING = tuple(field.name for field in fields(ReadOptions) if field.name != "index")

Table = dict[str, Any]


def read_settings(path: Path) -> Table:
    """The keyword arguments of `Experiment`."""
    table = read_toml(path)
    with located(str(path)):
        _require_known(table, ("version", "instances", "methods", "store", *_PLAIN))
        if table.get("version", _VERSION) != _VERSION:
            raise InputError(f"version is {table['version']!r}, but only {_VERSION} is known")
        store = table.get("store", f"{path.stem}.sqlite")
        require_name("store", store)
        return _picked(table, _PLAIN) | {
            "methods": _methods(table.get("methods", ["auto"]), path.parent),
            "instances": _instances(table.get("instances"), path.parent),
            "store": path.parent / as_path(store),
        }


def files_read(path: Path) -> list[Path]:
    """A file that `read_settings` has taken, and those that it names."""
    table, folder = read_toml(path), as_path(path).parent
    given = table.get("methods", [])
    names = [
        as_path(method)
        for method in (given.values() if isinstance(given, dict) else given)
        if is_configuration(method)
    ]
    for entry in map(_as_table, table["instances"]):
        names += map(Path, _matches(entry["file"], folder) if "file" in entry else [])
        names += [as_path(entry["settings"])] if "settings" in entry else []
    return [path, *(folder / name for name in names)]


def _as_table(entry: Any) -> Any:
    return {"file": entry} if isinstance(entry, str) else entry


def _matches(file: str, folder: Path) -> list[str]:
    pattern = str(as_path(file))
    literal = os.path.lexists(folder / pattern)
    names = [pattern] if literal else sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    if not names:
        raise InputError(f"no file matches {folder / pattern}")
    return names


def _require_known(table: Table, known: Collection[str], what: str = "key") -> None:
    for key in table:
        if key not in known:
            raise unknown_name(what, key, known)


def _picked(table: Table, keys: Collection[str]) -> Table:
    return {key: table[key] for key in keys if key in table}


def _methods(given: object, folder: Path) -> dict[str, methods.Method]:
    if isinstance(given, list) and all(isinstance(entry, str) for entry in given):
        for entry in given:
            if given.count(entry) > 1:
                raise InputError(f"methods holds {entry!r} twice")
        given = {entry: entry for entry in given}
    if not isinstance(given, dict):
        raise InputError("methods must be a list of names, or a table of methods by label")
    found = {}
    for label, method in given.items():
        with located(f"methods.{label}"):
            if isinstance(method, dict):
                found[label] = methods.from_dict(method)
            elif is_configuration(method):
                found[label] = methods.resolve(str(folder / as_path(method)))
            else:
                found[label] = methods.resolve(method)
    return found


def _instances(entries: object, folder: Path) -> list[Instance]:
    if not isinstance(entries, list):
        raise InputError("instances must be a list of files or of [[instances]] tables")
    found = []
    for place, entry in enumerate(entries):
        with located(f"instances[{place}]"):
            found += _entry(_as_table(entry), folder)
    return found


def _entry(entry: object, folder: Path) -> list[Instance]:
    if not isinstance(entry, dict):
        raise InputError(f"this is {entry!r}, but must be a file's name or a table")
    if "generate" in entry:
        _require_known(entry, ("generate", "arguments", "seeds", *_OF_ENTRY))
        problems = list(_generated(entry))
    else:
        _require_known(entry, ("file", "generate", "index", "settings", *_READING, *_OF_ENTRY))
        problems = list(_files(entry, folder))
    if "name" in entry:
        if len(problems) > 1:
            raise InputError(f"name is given, but the entry holds {len(problems)} instances")
        require_name("name", entry["name"])
        problems = [(entry["name"], problems[0][1])]
    references = _references(entry.get("reference"), [name for name, _ in problems])
    shared = _picked(entry, _OF_INSTANCE)
    return [
        Instance(name, shop, reference=references.get(name), **shared) for name, shop in problems
    ]


def _references(given: object, names: list[str]) -> Table:
    if isinstance(given, dict):
        _require_known(given, names, "instance in reference")
        return given
    if given is not None and len(names) > 1:
        raise InputError(
            f"the entry holds {len(names)} instances, so reference must be a table by name, "
            f'such as {{ "{names[0]}" = 100 }}'
        )
    return {names[0]: given}


def _files(entry: Table, folder: Path) -> Iterator[tuple[str, Problem]]:
    if "file" not in entry:
        raise InputError("it needs the key 'file' or 'generate'")
    require_name("file", entry["file"])
    names = _matches(entry["file"], folder)
    given = entry.get("index", 0)
    indexes = [whole("index", index) for index in (given if isinstance(given, list) else [given])]
    if not indexes:
        raise InputError("index is empty")
    options = _picked(entry, _READING)
    if "settings" in entry:
        require_name("settings", entry["settings"])
        options["settings"] = folder / as_path(entry["settings"])
    for name in names:
        for index in indexes:
            label = Path(name).as_posix() + (f"[{index}]" if "index" in entry else "")
            yield label, read(folder / name, index=index, **options)


def _generated(entry: Table) -> Iterator[tuple[str, Problem]]:
    shop, given = entry["generate"], entry.get("arguments", {})
    if shop not in generate.__all__:
        raise unknown_name("shop to generate", shop, generate.__all__)
    if not isinstance(given, dict) or "n_jobs" not in given:
        raise InputError("arguments must be a table with n_jobs, such as { n_jobs = 50 }")
    if "seed" in given:
        raise InputError("arguments holds seed; put seeds = [...] beside arguments")
    generator = getattr(generate, shop)
    _require_known(given, inspect.signature(generator).parameters, f"{shop} argument")
    arguments = {key: _argument(value) for key, value in given.items()}
    spelled = ", ".join(f"{key}={value}" for key, value in sorted(arguments.items()))
    for seed in seed_list(entry.get("seeds", 1)):
        yield f"{shop}({spelled}, seed={seed})", generator(**arguments, seed=seed)


def _argument(value: object) -> object:
    """TOML has neither None nor tuples."""
    if isinstance(value, list):
        return tuple(value)
    return None if value == "none" else value
