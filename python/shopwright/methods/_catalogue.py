"""Methods by name, from mappings and from TOML files."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from shopwright.errors import InputError, unknown_name
from shopwright.formats.toml_text import read_toml
from shopwright.methods.annealing import Annealing
from shopwright.methods.auto import Auto
from shopwright.methods.base import Method
from shopwright.methods.evolution import Genetic, Nsga2
from shopwright.methods.iterated_greedy import IteratedGreedy
from shopwright.methods.milp import Milp
from shopwright.methods.presets import PRESETS
from shopwright.methods.rules import Rule, RuleName

_GENERAL = (Auto(), Annealing(), Genetic(), Nsga2(), IteratedGreedy(), Milp())
_BY_NAME: dict[str, Method] = {
    **{method.name: method for method in _GENERAL},
    **{rule: Rule(rule) for rule in get_args(RuleName)},
    "sst-u": Rule("sst"),
    "atcs-u": Rule("atcs"),
    **PRESETS,
}


def names() -> list[str]:
    """Every name that `solve` takes as its method: algorithms, then rules, then presets."""
    return list(_BY_NAME)


def is_configuration(method: object) -> bool:
    """Whether `method` is the path of a `.toml` file."""
    name = os.fspath(method) if isinstance(method, str | os.PathLike) else ""
    return str(name).lower().endswith(".toml")


def resolve(method: str | os.PathLike[str] | Method) -> Method:
    """The method object that a name, or the path of a `.toml` file, stands for.

    In a name, case is ignored, and `-` and `_` are the same.
    """
    if isinstance(method, Method):
        return method
    if is_configuration(method):
        return _from_file(Path(method))
    if not isinstance(method, str):
        raise InputError(
            f"method is {method!r}, but must be a name, a .toml file or a method object"
        )
    return _named(method)


def from_dict(data: Mapping[str, object]) -> Method:
    """The method that the key `method` names, with the other keys as changes to its fields.

    >>> from_dict({"method": "crane_genetic", "population": 50}).population
    50
    """
    if not isinstance(data, Mapping):
        raise InputError(f"a method's settings are {data!r}, but must be a mapping")
    changes = dict(data)
    if "method" not in changes:
        raise InputError('the key "method" is missing; it names the method, such as "genetic"')
    name = changes.pop("method")
    base: Any = _named(name)
    known = [field.name for field in dataclasses.fields(base)]
    for key in changes:
        if not known:
            raise InputError(f"unknown key {key!r}; method {name} has no settings")
        if key not in known:
            raise unknown_name(f"{name} setting", key, known)
    changed: Method = dataclasses.replace(base, **changes)
    return changed


def _named(name: object) -> Method:
    if isinstance(name, str):
        for known, method in _BY_NAME.items():
            if known.replace("-", "_") == name.lower().replace("-", "_"):
                return method
    raise unknown_name("method", name, _BY_NAME)


def _from_file(path: Path) -> Method:
    table = read_toml(path)
    try:
        return from_dict(table)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
