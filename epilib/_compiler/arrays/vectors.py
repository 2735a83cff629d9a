"""What a large model's functions see in place of arrays. `recorder` explains addresses."""

import math
from collections.abc import Callable
from functools import cached_property, partial, partialmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from epilib._compiler.trace.indexing import settled
from epilib._compiler.trace.kinds import Kind, kind_of, width
from epilib._compiler.trace.numpy_functions import ON_SYMBOLS, call_on_symbols
from epilib._compiler.trace.operations import converted
from epilib._compiler.trace.values import ArrayMethods, Number

if TYPE_CHECKING:
    from epilib._compiler.arrays.recorder import ArrayRecorder

_IN_ANY_ORDER = (np.multiply, np.maximum, np.minimum, np.logical_and, np.logical_or, np.hypot, np.logaddexp)


class Entry(Number):
    """One entry of an array. It costs no operation until it is used as a number."""

    recorder: "ArrayRecorder"

    def __init__(self, recorder: "ArrayRecorder", address: Any, kind: Kind) -> None:
        self.recorder, self.addresses, self.kind = recorder, address, kind

    @cached_property
    def position(self) -> int:  # type: ignore[override]
        return self.recorder.gather(self.addresses).position


def at(recorder: "ArrayRecorder", addresses: Any, kind: Kind) -> Any:
    if isinstance(addresses, list | tuple):
        return [at(recorder, part, kind) for part in addresses]
    return Vector(recorder, addresses, kind) if np.ndim(addresses) else Entry(recorder, np.int64(addresses), kind)


class Vector(ArrayMethods, np.lib.mixins.NDArrayOperatorsMixin):
    """An array of any shape, whose entries are not known until the model runs."""

    def __init__(self, recorder: "ArrayRecorder", addresses: Any, kind: Kind) -> None:
        self.recorder, self.addresses, self.kind = recorder, addresses, kind

    dtype = property(lambda self: np.dtype(self.kind))
    shape = property(lambda self: self.addresses.shape)
    ndim = property(lambda self: self.addresses.ndim)
    size = property(lambda self: self.addresses.size)
    flags = property(lambda self: self.addresses.flags)
    T = property(lambda self: self.transpose())

    def __len__(self) -> int:
        return len(self.addresses)

    def __contains__(self, value: Any) -> bool:
        return bool((self == value).any())

    def __bool__(self) -> bool:
        return bool(self.ravel()[0] if self.size == 1 else self.addresses)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """For the rest of NumPy, which can have an array only if it is the same every day, and can only read it."""
        numbers = self.recorder.known(self)
        if numbers is None:
            self.recorder.refuse("this is not one of the functions that a large model can use on its arrays")
        numbers = numbers.astype(dtype or self.kind)
        numbers.flags.writeable = bool(copy)
        return numbers

    def part(self, index: Any) -> Any:
        addresses = self.addresses[index]
        return at(self.recorder, addresses, float if self.todays and not np.ndim(addresses) else self.kind)

    def store(self, index: Any, value: Any) -> None:
        self.addresses[index] = self.recorder.addresses(converted(value, self.kind))

    def times(self, other: Any) -> Any:
        a, b, recorder = self, other, self.recorder
        if not {a.ndim, np.ndim(b)} <= {1, 2} or a.shape[-1] != len(b):
            raise ValueError(f"cannot multiply arrays of shapes {a.shape} and {np.shape(b)} with @")
        if a.ndim == 2 and (matrix := recorder.known(a)) is not None:
            return times(recorder, matrix, b)
        if b.ndim == 2 and (matrix := recorder.known(b)) is not None:
            return times(recorder, matrix.T, a.T).T
        return (a * b).sum(axis=-1) if b.ndim == 1 else (a[..., None] * b).sum(axis=-2)

    def apply_at(self, ufunc: np.ufunc, index: Any, values: Any) -> None:
        if ufunc not in (np.add, np.subtract) or width(kind_of(values)) > width(self.kind):
            raise TypeError(f"a large model cannot use np.{ufunc.__name__}.at on this array")
        places = np.arange(self.size).reshape(self.shape)[settled(index)]
        self[...] = ufunc(self, _added_up(self.recorder, places, values, self.shape, np.float64))

    def folded(self, ufunc: np.ufunc, method: str, axis: Any = 0, **options: Any) -> Any:
        """A sum, a maximum or the like; or for "accumulate", all its partial results."""
        if ufunc is not np.add and ufunc not in _IN_ANY_ORDER:
            raise TypeError(f"a large model cannot use np.{ufunc.__name__}.{method}")
        return (self._reduce if method == "reduce" else self._accumulate)(ufunc, axis, **options)

    def _reduce(self, ufunc: np.ufunc, axis: Any, keepdims: bool = False, initial: Any = None) -> Any:
        kept = self.addresses.sum(axis, keepdims=True).shape
        shape = kept if keepdims else self.addresses.sum(axis).shape
        places = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        if ufunc is np.add and self.kind is not np.bool_:
            result = _added_up(self.recorder, places, self, shape, self.kind)
        elif ufunc in (np.add, np.logical_or):
            result = _added_up(self.recorder, places, self, shape, np.int64) > 0
        elif ufunc is np.logical_and:
            result = ~(~self)._reduce(np.logical_or, axis, keepdims)
        else:
            rest = self.ravel()[np.argsort(places.ravel(), kind="stable")].reshape(math.prod(kept), -1).T
            while len(rest) > 1:  # a knock-out tournament takes few rounds
                half = len(rest) // 2
                rest = np.concatenate([ufunc(rest[:half], rest[half : 2 * half]), rest[2 * half :]])
            result = rest.reshape(shape)
        return result if initial is None else ufunc(result, converted(initial, self.kind))

    def _accumulate(self: Any, ufunc: np.ufunc, axis: int) -> Any:
        sums = np.moveaxis(self, axis, 0).copy()
        for doubling in range(math.ceil(math.log2(len(sums)))):
            sums[2**doubling :] = ufunc(sums[2**doubling :], sums[: -(2**doubling)])
        return np.moveaxis(sums, 0, axis)

    def __array_function__(self, function: Any, _: object, arguments: Any, options: Any) -> Any:
        name, first, rest = function.__name__, arguments[0], arguments[1:]
        if name in ("shape", "ndim", "size"):
            return function(first.addresses, *rest, **options)
        if name in _JOINING | _ARRANGING and options.keys() & {"out", "dtype"}:
            raise TypeError(f"a large model cannot give np.{name} out= or dtype=")
        if name in _JOINING:
            parts = [self.recorder.addresses(part) for part in first]
            return at(self.recorder, function(parts, *rest, **options), kind_of(list(first)))
        if name in _ARRANGING:
            arranged = function(self.recorder.addresses(first), *map(settled, rest), **options)
            return at(self.recorder, arranged, kind_of(first))
        if name in _COMPUTING:
            return _COMPUTING[name](self.recorder.array(first), *rest, **options)
        if function in ON_SYMBOLS:
            return call_on_symbols(function, arguments, options)
        return function(*(np.asarray(x) if isinstance(x, Vector) else x for x in arguments), **options)

    def _arranged(self, method: str, *arguments: Any, **options: Any) -> Any:
        return at(self.recorder, getattr(self.addresses, method)(*arguments, **options), self.kind)

    def _reduced(self, ufunc: np.ufunc, axis: Any = None, **options: Any) -> Any:
        return ufunc.reduce(self, axis, **options)

    def _accumulated(self, ufunc: np.ufunc, axis: int | None = None, **options: Any) -> Any:
        return ufunc.accumulate(self.ravel() if axis is None else self, axis or 0, **options)

    copy, ravel, flatten, repeat, squeeze, transpose, diagonal, reshape = map(
        partial(partialmethod, _arranged),
        ["copy", "ravel", "flatten", "repeat", "squeeze", "transpose", "diagonal", "reshape"],
    )
    sum, prod, max, min, any, all = map(
        partial(partialmethod, _reduced), [np.add, np.multiply, np.maximum, np.minimum, np.logical_or, np.logical_and]
    )
    cumsum, cumprod = map(partial(partialmethod, _accumulated), [np.add, np.multiply])

    def __repr__(self) -> str:
        return f"<an array of shape {self.shape} that is not known until the model runs>"


def _added_up(recorder: "ArrayRecorder", places: Any, values: Any, shape: tuple[int, ...], kind: Kind) -> Any:
    """An array of zeros, with each of `values` added at its place."""
    addresses, count = np.broadcast_to(recorder.addresses(values), places.shape), places.size
    matrix = sparse.coo_array((np.ones(count), (places.ravel(), np.arange(count))), shape=(math.prod(shape), count))
    return recorder.vector(recorder.product(matrix, addresses), shape, kind)


def times(recorder: "ArrayRecorder", matrix: Any, values: Any) -> Any:
    """matrix @ values, for a matrix of known numbers."""
    addresses = recorder.addresses(values)
    if addresses.ndim not in (1, 2) or len(addresses) != matrix.shape[1]:
        raise ValueError(f"cannot multiply a matrix of shape {matrix.shape} by an array of shape {addresses.shape}")
    by_column = matrix if addresses.ndim == 1 else sparse.kron(matrix, sparse.eye_array(addresses.shape[1]))
    return recorder.vector(recorder.product(by_column, addresses), (matrix.shape[0], *addresses.shape[1:]), np.float64)


def _bincount(places: Vector, weights: Any, minlength: int = 0) -> Any:
    positions = settled(places)
    return _added_up(places.recorder, positions, weights, (max(positions.max() + 1, int(minlength)),), np.float64)


_JOINING = {"concatenate", "stack", "hstack", "vstack", "column_stack"}
_ARRANGING = {
    *("reshape", "ravel", "transpose", "swapaxes", "moveaxis", "squeeze", "expand_dims", "broadcast_to", "copy"),
    *("repeat", "tile", "roll", "flip", "take", "split", "diag", "diagonal", "tril", "triu"),
}
_METHODS = ("sum", "prod", "max", "min", "mean", "any", "all", "cumsum", "cumprod")
_COMPUTING: dict[str, Callable[..., Any]] = {
    **{name: getattr(Vector, name) for name in _METHODS},
    "amax": Vector.max,
    "amin": Vector.min,
    "append": lambda a, b: np.concatenate([np.ravel(a), np.ravel(a.recorder.array(b))]),
    "trace": lambda a: a.diagonal().sum(axis=-1),
    "bincount": _bincount,
}
