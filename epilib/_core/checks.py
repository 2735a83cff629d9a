"""Checks of arguments. Each returns the clean value, or raises an error that names the argument."""

import difflib
import inspect
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from epilib._core.aliases import Array, Randomness

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_MOST_NAMES = 40  # that an error lists


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> str:
    valid = list(valid)
    matches = difflib.get_close_matches(str(name), valid, n=1)
    guess = f" Did you mean {matches[0]!r}?" if matches else ""
    listed = ", ".join(valid[:_MOST_NAMES])
    if len(valid) > _MOST_NAMES:
        listed += f" and {len(valid) - _MOST_NAMES:,} more"
    return f"there is no {kind} named {name!r}.{guess} The valid names are: {listed or '(none)'}"


def warn(message: str, kind: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep in epilib the trouble was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("epilib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


def one_of(kind: str, name: object, valid: Iterable[str]) -> str:
    valid = list(valid)
    if not isinstance(name, str) or name not in valid:
        raise ValueError(unknown_name(kind, name, valid))
    return name


def lists_its_arguments(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Answer a misspelt keyword with the valid ones."""
    valid = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords:
            if name not in valid:
                raise TypeError(f"{function.__qualname__}: {unknown_name('argument', name, valid)}")
        return function(*arguments, **keywords)

    return checked


def floats(name: str, value: object) -> Array:
    """A new, contiguous array of floats."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO" or (array.dtype == object and any(x is None for x in array.flat)):
            raise TypeError
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or a rectangular array of numbers, not {value!r:.80}") from None


def within(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> Array:
    """Finite numbers between `low` and `high`."""
    array = floats(name, value)
    wrong = ~(np.isfinite(array) & (low <= array) & (array <= high))
    if wrong.any():
        rule = f" and at least {low:g}" if low > -math.inf else ""
        rule = f" and between {low:g} and {high:g}" if high < math.inf else rule
        raise ValueError(f"{name} must be finite{rule}, not {array[wrong].flat[0]:g}")
    return array


def vector(name: str, values: object) -> Array:
    array = within(name, values)
    if array.ndim != 1 or len(array) == 0:
        raise ValueError(f"{name} must be a list of one or more numbers, not of shape {array.shape}")
    return array


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    if type(value) is float and math.isfinite(value) and low <= value <= high:  # the usual case, without NumPy's delay
        return value
    array = within(name, value, low, high)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def fraction(name: str, value: object) -> float:
    return number(name, value, 0, 1)


def between(name: str, value: object, low: float, high: float = math.inf) -> float:
    """A number that is strictly between `low` and `high`."""
    checked = number(name, value)
    if not low < checked < high:
        rule = f"above {low:g}" + (f" and below {high:g}" if high < math.inf else "")
        raise ValueError(f"{name} must be {rule}, not {checked:g}")
    return checked


def whole(name: str, value: object, low: int, high: int = 10**15) -> int:
    """A whole number; 1e6 counts as one."""
    if type(value) is int and low <= value <= high:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r:.80}")
    checked = int(float(value))
    if checked < low:
        raise ValueError(f"{name} must be at least {low}, not {checked}")
    if checked > high:
        raise ValueError(f"{name} must be at most {high:,}, not {checked:,}")
    return checked


def generator(rng: Randomness) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be None, a whole number from 0 up, or a NumPy Generator, not {rng!r:.80}") from None
