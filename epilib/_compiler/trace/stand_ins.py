"""Versions of `math.exp`, `np.zeros`, `max` and the like that also work on symbols."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from typing import Any, NoReturn, get_args

import numpy as np

from epilib._compiler.trace import kinds
from epilib._compiler.trace.numpy_functions import ON_SYMBOLS, call_on_symbols, has_symbols, holding_symbols
from epilib._compiler.trace.operations import compute, converted, recording, typed
from epilib._compiler.trace.symbols import FUNCTIONS, Symbol, bare, where
from epilib._compiler.trace.values import ArrayMethods, Number, as_symbols

_MATH_NAMES = {"atan": "arctan", "pow": "power"}
_MATH = "exp expm1 log1p log2 log10 sqrt pow sin cos tan atan sinh cosh tanh erf fabs fmod isnan isinf isfinite"
_CAN_OVERFLOW = ("exp", "expm1", "power", "sinh", "cosh")
_HAVE_A_DOMAIN = ("log", "log1p", "log2", "log10", "sqrt", "power", "fmod")


def _on_numbers(original: Callable[..., Any], replacement: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any, **options: Any) -> Any:
        symbolic = any(isinstance(argument, Symbol) for argument in arguments)
        return (replacement if symbolic else original)(*arguments, **options)

    if not isinstance(original, type):
        return stand_in
    parts = {"original": original, "dtype": np.dtype(original)}  # so that it still serves as a type
    return type(original.__name__, (), {**parts, "__new__": lambda _, *given, **options: stand_in(*given, **options)})


def _on_arrays(original: Callable[..., Any]) -> Callable[..., Any]:
    def stand_in(*arguments: Any, **options: Any) -> Any:
        is_symbolic = has_symbols([*arguments, *options.values()])
        if is_symbolic and original in ON_SYMBOLS:
            return call_on_symbols(original, arguments, options)
        array = (np.zeros if original is np.empty else original)(*arguments, **options)
        if original in _MAKERS and has_symbols(array) and (original in _FROM_A_SHAPE or not is_symbolic):
            with suppress(TypeError, ValueError):  # as in np.zeros(3, state.dtype), where objects stand for floats
                array = array.astype(float)
        return holding_symbols(array) if original in _MAKERS and not has_symbols(array) else as_symbols(array)

    return stand_in


def _as_math_does(name: str) -> Callable[..., Any]:
    """Where NumPy gives NaN or infinity, `math` raises an error."""

    def function(*operands: Any) -> Any:
        recorder, result = recording.get(), compute(name, *operands)
        if name in _HAVE_A_DOMAIN:
            recorder.stands_for_an_error(result)
            is_wrong = np.isnan if name == "power" else lambda x: np.logical_not(np.isfinite(x))
            recorder.raise_if(lambda: is_wrong(bare(result)), ValueError("math domain error"))
        if name in _CAN_OVERFLOW:
            recorder.raise_if(lambda: np.isinf(bare(result)), OverflowError("math range error"))
        return typed(result, bool if name.startswith("is") else float)

    return function


def _log(x: Any, base: Any = None) -> Any:
    return _as_math_does("log")(x) if base is None else _log(x) / _log(base)


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    allowed = np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)
    return typed((a == b) | ((abs(a - b) <= allowed) & np.isfinite(a - b)), bool)


def _extreme(original: Callable[..., Any], beats: str) -> Callable[..., Any]:
    """`max` or `min`, which would otherwise be an `if` for each candidate."""

    def stand_in(*values: Any, **options: Any) -> Any:
        candidates = list(values[0] if len(values) == 1 else values)
        if options or not has_symbols(candidates) or any(map(np.ndim, candidates)):
            return original(candidates, **options)
        recording.get().compares(*candidates, decides=True)
        best = reduce(lambda best, other: where(FUNCTIONS[beats](other, best), other, best), map(bare, candidates))
        given = [kinds.kind_of(candidate) for candidate in candidates]
        return typed(best, kinds.widest(given, kinds.NUMPYS if set(given) <= set(kinds.NUMPYS) else kinds.PYTHONS))

    return stand_in


def _type(value: object) -> Any:
    """The class that `value` stands for, under the name by which a model knows it."""
    plain = value.kind if isinstance(value, Number) else np.ndarray if isinstance(value, ArrayMethods) else None
    plain = plain or (getattr(value, "stands_for", None) if isinstance(value, list | dict) else None) or value.__class__
    return STAND_INS.get(id(plain), plain)


def _isinstance(value: object, classes: Any) -> bool:
    listed = classes if isinstance(classes, tuple) else get_args(classes) or [classes]
    wanted: Any = tuple(getattr(one, "original", one) for one in listed)
    if isinstance(value, Number):  # a float may be NumPy's, which is both
        value = (np.float64 if value.kind is float else value.kind)(0)
    return isinstance(np.empty(0) if isinstance(value, ArrayMethods) else value, wanted)


def _refuse_suppress(*_: object) -> NoReturn:
    raise TypeError("in a model, write try and except in place of suppress")


_type.__dict__.update(original=type)

_ON_NUMBERS: dict[Any, Callable[..., Any]] = {
    **{getattr(math, name): _as_math_does(_MATH_NAMES.get(name, name)) for name in _MATH.split()},
    math.log: _log,
    math.isclose: _isclose,
    math.hypot: lambda *sides: typed(reduce(np.hypot, sides, 0.0), float),
    math.floor: lambda x: typed(np.floor(x), int),
    math.ceil: lambda x: typed(np.ceil(x), int),
    math.trunc: lambda x: converted(x, int),
    int: lambda x: converted(x, int),
    float: lambda x: converted(x, float),
    np.int64: lambda x: converted(x, np.int64),
    np.float64: lambda x: converted(x, np.float64),
    np.isscalar: lambda x: True,
}
_MAKERS: set[Any] = {np.array, np.asarray, np.eye, np.linspace, np.where, np.empty, np.zeros, np.ones, np.full}
_MAKERS |= {np.empty_like, np.zeros_like, np.ones_like, np.full_like}
_FROM_A_SHAPE = {np.eye, np.empty, np.zeros, np.ones}
_JOINERS: set[Any] = {np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack, np.append, np.diag}

# By identity, because a model's globals may hold things that cannot be hashed.
STAND_INS: dict[int, Any] = {
    **{id(original): _on_numbers(original, function) for original, function in _ON_NUMBERS.items()},
    **{id(original): _on_arrays(original) for original in {*ON_SYMBOLS, *_MAKERS, *_JOINERS}},
    id(max): _extreme(max, "greater"),
    id(min): _extreme(min, "less"),
    id(type): _type,
    id(isinstance): _isinstance,
    id(suppress): _refuse_suppress,
}
