"""The algorithms, each a frozen configuration that `solve` takes as its `method`."""

from collections.abc import Callable

from shopwright.errors import InputError, unknown_name
from shopwright.methods.auto import Auto
from shopwright.methods.base import Method
from shopwright.methods.milp import Milp

__all__ = ["Auto", "Method", "Milp", "resolve"]

_BY_NAME: dict[str, Callable[[], Method]] = {
    "auto": Auto,
    "milp": Milp,
}


def resolve(method: str | Method) -> Method:
    """The method object that a name stands for."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise InputError(f"method is {method!r}, but must be a name or a method object")
    if method not in _BY_NAME:
        raise unknown_name("method", method, _BY_NAME)
    return _BY_NAME[method]()
