"""NumPy's functions that are not applied entry by entry, written with those that are."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from epilib._compiler.trace import kinds
from epilib._compiler.trace.kinds import TRUTH, kind_of, width
from epilib._compiler.trace.operations import choose, clip, converted, recording, rounded
from epilib._compiler.trace.symbols import Symbol
from epilib._compiler.trace.values import ArrayMethods, Table


def has_symbols(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(map(has_symbols, value))
    return isinstance(value, Symbol | ArrayMethods) or (isinstance(value, np.ndarray) and value.dtype == object)


def holding_symbols(array: Any) -> Any:
    """An array of floats cannot take a symbol, so one that a model makes holds objects."""
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
        return array
    return recording.get().array(array) if array.dtype == float else array.view(Table)


def call_on_symbols(function: Callable[..., Any], arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    replacement = ON_SYMBOLS[function]
    try:
        return replacement(*arguments, **options)
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # from inside it, and not from the call
            raise
        takes = ", ".join(inspect.signature(replacement).parameters)
        raise TypeError(f"in a model, np.{function.__name__} takes only these arguments: {takes}") from None


def _array(value: Any, dtype: Any = None, *, copy: bool | None = True, ndmin: int = 0, order: str = "K") -> Any:
    kind = kinds.NUMPYS[width(kind_of(value))] if dtype is None else kinds.named_by(dtype)
    array: Any = value.astype(kind, copy=bool(copy)) if isinstance(value, ArrayMethods) else converted(value, kind)
    missing = ndmin - np.ndim(array)
    return _array([array], ndmin=ndmin) if missing > 0 else array


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    kind = kind_of(fill_value) if dtype is None else kinds.named_by(dtype)
    array = recording.get().array(np.zeros(shape or 1, kind))
    array[...] = fill_value
    return array if np.size(shape) else array[0]


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None, order: str = "K") -> Any:
    return _full(np.shape(a) if shape is None else shape, fill_value, kind_of(a) if dtype is None else dtype)


def _filled_with(value: int) -> Callable[..., Any]:
    return lambda a, dtype=None, order="K", *, shape=None: _full_like(a, value, dtype, shape=shape)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, *, min: Any = None, max: Any = None) -> Any:
    return clip(a, min if a_min is None else a_min, max if a_max is None else a_max, out)


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in zip(condlist[::-1], choicelist[::-1], strict=True):
        default = choose(condition, choice, default)
    return default


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = (_array(values, float) for values in (x, xp, fp))
    known = recording.get().known(xp)
    if np.ndim(xp) != 1 or np.shape(xp) != np.shape(fp) or len(xp) < 2:
        raise ValueError("np.interp needs two lists of the same length, with two points or more")
    if known is not None and (np.diff(known) < 0).any():
        raise ValueError("the points of np.interp must be in rising order")
    piece = (np.reshape(_array([x]), (*np.shape(x), 1)) >= xp[1:-1]).sum(axis=-1)
    slope = (fp[piece + 1] - fp[piece]) / (xp[piece + 1] - xp[piece])
    cases = [x < xp[0], x > xp[-1], x == xp[-1]]
    ends = [fp[0] if left is None else left, fp[-1] if right is None else right, fp[-1]]
    return _select(cases, ends, slope * (x - xp[piece]) + fp[piece])


def _isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    a, b = _array(a, float), _array(b, float)
    return ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b)) | (a == b)


def _average(a: Any, axis: int | None = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    a = _array(a, float, ndmin=1)
    weights = _full(a.shape, 1.0) if weights is None else _array(weights, float)
    if weights.shape != a.shape:
        if axis is None or weights.shape != (a.shape[axis],):
            raise ValueError(f"weights of shape {weights.shape} do not fit an array of shape {a.shape}")
        weights = weights.reshape(-1, *[1] * (a.ndim - 1 - axis % a.ndim)) + _full(a.shape, 0.0)
    return (a * weights).sum(axis, keepdims=keepdims) / weights.sum(axis, keepdims=keepdims)


def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    edge = np.take(np.zeros(np.shape(_array(a))), [0], axis).shape
    parts = [
        _array(part) if np.ndim(_array(part)) else _full(edge, part)
        for part in (prepend, a, append)
        if part is not None
    ]
    a = np.moveaxis(_array(np.concatenate(parts, axis)), axis, 0)
    for _ in range(n):
        a = a[1:] != a[:-1] if width(kind_of(a)) == TRUTH else a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _nan_to_num(x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    x, largest = _array(x), np.finfo(float).max
    ends = [largest if posinf is None else posinf, -largest if neginf is None else neginf]
    x = choose(np.isnan(x), nan, x)
    return _select([x == np.inf, x == -np.inf], ends, x)


def _fill_diagonal(a: Any, val: Any) -> None:
    a[np.diag_indices(min(a.shape), a.ndim)] = val


def _of_an_array(function: Callable[..., Any]) -> Callable[..., Any]:
    """Given a list, NumPy would make an array of objects, and those have forgotten that they form a mask."""
    return lambda a, *arguments, **options: function(_array(a, copy=False, ndmin=1), *arguments, **options)


_REDUCING = (np.sum, np.prod, np.mean, np.max, np.amax, np.min, np.amin, np.any, np.all, np.cumsum, np.cumprod)

# Each takes the place of NumPy's own when there is a symbol among its arguments. A keyword that it lacks is an error.
ON_SYMBOLS: dict[Callable[..., Any], Callable[..., Any]] = {
    **{function: _of_an_array(function) for function in _REDUCING},
    np.array: _array,
    np.asarray: lambda a, dtype=None: _array(a, dtype, copy=False),
    np.full: _full,
    np.full_like: _full_like,
    np.zeros_like: _filled_with(0),
    np.empty_like: _filled_with(0),
    np.ones_like: _filled_with(1),
    np.where: choose,
    np.select: _select,
    np.clip: _clip,
    np.round: rounded,
    np.around: rounded,
    np.interp: _interp,
    np.isclose: _isclose,
    np.allclose: lambda *arguments, **options: _array(_isclose(*arguments, **options), ndmin=1).all(),
    np.average: _average,
    np.diff: _diff,
    np.nan_to_num: _nan_to_num,
    np.fill_diagonal: _fill_diagonal,
    np.dot: lambda a, b: _array(a).dot(_array(b)) if np.ndim(a) else a * _array(b),
    np.outer: lambda a, b: _array(a, ndmin=1).reshape(-1, 1) * _array(b, ndmin=1).ravel(),
}
