"""Notice a model that writes to something for which `surroundings` has no read-only stand-in, such as a class."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from epilib._compiler.trace.bytecode import is_a_library

REMEMBERS = "a model can remember nothing outside its state. To carry a value to the next day, make it a state"


@contextmanager
def unchanged(copies: dict[int, Any]) -> Iterator[None]:
    """Refuse a change to any class, function or tuple's contents among `copies`. A class is put back as it was."""
    watched = [thing for thing in copies.values() if isinstance(thing, tuple) or _has_attributes(thing)]
    before = [(thing, _contents(thing), _attributes(thing)) for thing in watched]
    try:
        yield
    finally:
        for thing, contents, attributes in before:
            if _contents(thing) != contents:
                _restore(thing, attributes)
                raise TypeError(f"it changes {getattr(thing, '__name__', 'the contents of a tuple')}, and {REMEMBERS}")


def _restore(thing: Any, attributes: dict[str, Any]) -> None:
    for name in _attributes(thing).keys() - attributes.keys():
        delattr(thing, name)
    for name, value in attributes.items():
        if vars(thing).get(name) is not value:
            setattr(thing, name, value)


def _has_attributes(thing: Any) -> bool:
    return type(thing) in (type, FunctionType) and not is_a_library(thing.__module__)


def _attributes(thing: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(thing).items() if name[:2] != "__"} if _has_attributes(thing) else {}


def _contents(thing: Any, depth: int = 3) -> Any:
    """Something that compares equal for as long as `thing` holds the same objects."""
    holder = _attributes(thing) or thing
    if depth and isinstance(holder, dict):
        return [(key, _contents(item, depth - 1)) for key, item in holder.items()]
    if depth and isinstance(holder, tuple | list | set | deque):
        return [_contents(item, depth - 1) for item in holder]
    return id(thing)
