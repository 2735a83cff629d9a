"""Versions of `math.exp`, `np.zeros`, `max` and the like that also work on symbols."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from epilib._compiler.trace.symbols import FUNCTIONS, Symbol, Table, as_symbols, clip, elementwise, recording, where


def _on_symbols(original: Callable[..., Any], replacement: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any, **options: Any) -> Any:
        symbolic = any(isinstance(argument, Symbol) for argument in arguments)
        return (replacement if symbolic else original)(*arguments, **options)

    # So that the stand-ins of `float` and `int` still serve as types.
    stand_in.__dict__.update(original=original, dtype=np.dtype(original if isinstance(original, type) else object))
    return stand_in


def _isinstance(value: object, kinds: Any) -> bool:
    kinds = tuple(getattr(kind, "original", kind) for kind in (kinds if isinstance(kinds, tuple) else [kinds]))
    return isinstance(np.float64(0) if isinstance(value, Symbol) else value, kinds)


def _extreme(original: Callable[..., Any], beats: str) -> Callable[..., Any]:
    def stand_in(*values: Any, **options: Any) -> Any:
        if options:
            return original(*values, **options)
        candidates = values[0] if len(values) == 1 else values
        return reduce(lambda best, other: where(elementwise(FUNCTIONS[beats], other, best), other, best), candidates)

    return stand_in


def _holding_symbols(make: Callable[..., Any]) -> Callable[..., Any]:
    """An array of floats cannot take a symbol, so arrays made in a model hold objects."""

    def stand_in(*arguments: Any, dtype: Any = None, **options: Any) -> Any:
        recorder = recording.get()
        if recorder.whole_arrays and arguments and _has_symbols(arguments[0]):
            array = recorder.array(arguments[0])
            if make not in (np.array, np.asarray):
                array = make(np.zeros(array.shape) if "like" in make.__name__ else arguments[0], *arguments[1:])
        else:
            array = make(*arguments, **options)
        if dtype is not None:
            array = as_symbols(array).astype(dtype) if array.ndim else array
        return array.view(Table) if array.dtype.kind in "iub" else recorder.array(array)[()]

    return stand_in


def _has_symbols(value: object) -> bool:
    return any(map(_has_symbols, value)) if isinstance(value, list | tuple) else hasattr(value, "recorder")


def _keeping_symbols(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **options: as_symbols(function(*arguments, **options))


def _log(x: Any, base: Any = None) -> Any:
    return FUNCTIONS["log"](x) if base is None else FUNCTIONS["log"](x) / FUNCTIONS["log"](base)


def _nan_to_num(x: Any, nan: float = 0.0) -> Any:
    largest = np.finfo(float).max
    return clip(elementwise(where, np.isnan(x), nan, x), -largest, largest)


_FOR_SYMBOLS: dict[Any, Callable[..., Any]] = {
    **{getattr(math, name): function for name, function in FUNCTIONS.items() if hasattr(math, name)},
    math.log: _log,
    math.pow: FUNCTIONS["power"],
    math.atan: FUNCTIONS["arctan"],
    float: FUNCTIONS["positive"],
    np.float64: FUNCTIONS["positive"],
    int: FUNCTIONS["trunc"],
    np.int64: FUNCTIONS["trunc"],
    np.isscalar: lambda x: True,
}
del _FOR_SYMBOLS[math.remainder]  # it rounds to nearest, unlike NumPy's function of that name
_MAKERS = ["zeros", "ones", "full", "zeros_like", "ones_like", "full_like", "array", "asarray", "eye", "linspace"]
_JOINERS = ["concatenate", "stack", "hstack", "vstack", "append", "outer", "diag", "dot"]

# By identity, because a model's globals may hold things that cannot be hashed.
STAND_INS: dict[int, Any] = {
    **{id(original): _on_symbols(original, function) for original, function in _FOR_SYMBOLS.items()},
    **{id(getattr(np, name)): _holding_symbols(getattr(np, name)) for name in _MAKERS},
    **{id(getattr(np, name)): _keeping_symbols(getattr(np, name)) for name in _JOINERS},
    id(np.empty): _holding_symbols(np.zeros),
    id(np.empty_like): _holding_symbols(np.zeros_like),
    id(np.where): partial(elementwise, where),
    id(np.clip): clip,
    id(np.round): lambda x, decimals=0: np.rint(x * 10**decimals) / 10**decimals,
    id(np.nan_to_num): _nan_to_num,
    id(max): _extreme(max, "greater"),
    id(min): _extreme(min, "less"),
    id(isinstance): _isinstance,
}
