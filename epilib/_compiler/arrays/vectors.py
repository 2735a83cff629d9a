"""What a large model's functions see in place of arrays. `recorder` explains addresses."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial, partialmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from epilib._compiler.trace.symbols import Symbol, apply_ufunc, clip, elementwise, pick, where

if TYPE_CHECKING:
    from epilib._compiler.arrays.recorder import ArrayRecorder


class Entry(Symbol):
    """One entry of an array. It costs no operation until it is used as a number."""

    recorder: "ArrayRecorder"

    def __init__(self, recorder: "ArrayRecorder", address: Any) -> None:
        self.recorder, self.addresses = recorder, address

    def __getitem__(self, index: Any) -> Any:
        """NumPy's numbers take `[()]`, and `[None]` too."""
        return _at(self.recorder, np.asarray(self.addresses)[index])

    @cached_property
    def position(self) -> int:  # type: ignore[override]
        return self.recorder.gather(self.addresses).position


def _at(recorder: "ArrayRecorder", addresses: Any) -> Any:
    if isinstance(addresses, list | tuple):
        return [_at(recorder, part) for part in addresses]
    return Vector(recorder, addresses) if np.ndim(addresses) else Entry(recorder, np.int64(addresses))


class Vector(np.lib.mixins.NDArrayOperatorsMixin):
    """An array of any shape, whose entries are not known until the model runs."""

    dtype = np.dtype(float)

    def __init__(self, recorder: "ArrayRecorder", addresses: Any) -> None:
        self.recorder, self.addresses = recorder, addresses

    shape = property(lambda self: self.addresses.shape)
    ndim = property(lambda self: self.addresses.ndim)
    size = property(lambda self: self.addresses.size)
    flags = property(lambda self: self.addresses.flags)
    T = property(lambda self: self.transpose())

    def __len__(self) -> int:
        return len(self.addresses)

    def __iter__(self) -> Iterator[Any]:
        return (_at(self.recorder, part) for part in self.addresses)

    def __bool__(self) -> bool:
        return bool(_at(self.recorder, self.addresses.item()) if self.size == 1 else bool(self.addresses))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """For the rest of NumPy, which can have an array only if it is the same every day."""
        numbers = self.recorder.known(self)
        if numbers is None:
            self.recorder.refuse("this is not one of the functions that a large model can use on its arrays")
        return numbers.astype(dtype or float)

    def __getitem__(self, index: Any) -> Any:
        first, *rest = index if isinstance(index, tuple) and index else (index,)
        if isinstance(first, Symbol) and first.changes_daily():
            return self[(slice(None), *rest)]._row(first)
        return _at(self.recorder, self.addresses[self._index(index)])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.addresses[self._index(index)] = self.recorder.addresses(value)

    def _index(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return tuple(map(self._index, index))
        if isinstance(index, str):
            raise TypeError(f"values come in order, not by name: unpack them, or use a position in place of {index!r}")
        if not isinstance(index, Vector):
            return index
        positions = self.recorder.known(index)
        if positions is None or index.is_mask():
            raise TypeError("a model cannot select entries with a mask, or by its state. Use np.where")
        if (positions % 1).any():
            raise TypeError("positions in an array must be whole numbers")
        return positions.astype(np.int64)

    def is_mask(self) -> bool:
        return bool(self.size and self.recorder.gather(self.addresses).is_comparison())

    def _row(self, index: Symbol) -> Any:
        """self[index], for an index such as the day. It is NaN past the ends."""
        numbers = self.recorder.known(self)
        if numbers is None:
            return pick(list(self), index)
        width, table = numbers[0].size, (self.recorder.table(numbers.ravel()), numbers.size)
        if width > 1:
            index = np.trunc(index) * width + self.recorder.constant(np.arange(float(width)))
        return self.recorder.vector(self.recorder.record("look_up", index, detail=table), self.shape[1:])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, out: Any = None, **options: Any) -> Any:
        if ufunc is np.matmul:
            result = _matmul(self.recorder, *operands)
        elif method == "__call__":
            result = apply_ufunc(None, ufunc, method, *operands, **options)
        elif method == "reduce":
            result = self._reduce(ufunc, **options)
        elif method == "at" and ufunc in (np.add, np.subtract):
            places = np.arange(self.size).reshape(self.shape)[self._index(operands[1])]
            result, out = ufunc(self, _added_up(self.recorder, places, operands[2], self.shape)), (self,)
        else:
            raise TypeError(f"a large model cannot use np.{ufunc.__name__}.{method}")
        if out is None:
            return result
        out[0][...] = result
        return out[0]

    def _reduce(self, ufunc: np.ufunc, axis: Any = 0, keepdims: bool = False, dtype: Any = None) -> Any:
        kept = self.addresses.sum(axis, keepdims=True).shape
        shape = kept if keepdims else self.addresses.sum(axis).shape
        places = np.broadcast_to(np.arange(math.prod(kept)).reshape(kept), self.shape)
        if ufunc is np.add:
            return _added_up(self.recorder, places, self, shape)
        rest = self.ravel()[np.argsort(places.ravel(), kind="stable")].reshape(math.prod(kept), -1).T
        while len(rest) > 1:  # a knock-out tournament takes few rounds
            half = len(rest) // 2
            rest = np.concatenate([ufunc(rest[:half], rest[half : 2 * half]), rest[2 * half :]])
        return rest.reshape(shape)

    def __array_function__(self, function: Any, _: object, arguments: Any, options: Any) -> Any:
        name, first, rest = function.__name__, arguments[0], arguments[1:]
        if name in ("shape", "ndim", "size"):
            return function(first.addresses, *rest, **options)
        if name in _JOINING:
            parts = [self.recorder.addresses(part) for part in first]
            return _at(self.recorder, function(parts, *rest, **options))
        if name in _ARRANGING:
            return _at(self.recorder, function(self.recorder.addresses(first), *map(self._index, rest), **options))
        if name in _COMPUTING:
            return _COMPUTING[name](self.recorder.array(first), *rest, **options)
        return function(*(np.asarray(x) if isinstance(x, Vector) else x for x in arguments), **options)

    def _arranged(self, method: str, *arguments: Any, **options: Any) -> Any:
        return _at(self.recorder, getattr(self.addresses, method)(*arguments, **options))

    def _reduced(self, ufunc: np.ufunc, axis: Any = None, **options: Any) -> Any:
        return self._reduce(ufunc, axis, **options)

    copy, ravel, flatten, repeat, squeeze, transpose, diagonal, reshape = map(
        partial(partialmethod, _arranged),
        ["copy", "ravel", "flatten", "repeat", "squeeze", "transpose", "diagonal", "reshape"],
    )
    sum, prod, max, min = map(partial(partialmethod, _reduced), [np.add, np.multiply, np.maximum, np.minimum])

    def mean(self, axis: Any = None, **options: Any) -> Any:
        total = self._reduce(np.add, axis, **options)
        return total / (self.size // np.size(total))

    def any(self, axis: Any = None) -> Any:
        return (self != 0)._reduce(np.add, axis) > 0

    def all(self, axis: Any = None) -> Any:
        return (self == 0)._reduce(np.add, axis) == 0

    def cumsum(self: Any, axis: int | None = None) -> Any:
        sums = self.flatten() if axis is None else np.moveaxis(self, axis, 0).copy()
        for doubling in range(math.ceil(math.log2(len(sums)))):
            sums[2**doubling :] += sums[: -(2**doubling)]
        return np.moveaxis(sums, 0, axis or 0)

    def dot(self, other: Any) -> Any:
        return self @ other if np.ndim(other) else self * other

    def clip(self, low: Any = None, high: Any = None) -> Any:
        return clip(self, low, high)

    def astype(self, dtype: Any) -> Any:
        kind = np.dtype(dtype).kind
        return np.trunc(self) if kind in "iu" else self != 0 if kind == "b" else self.copy()

    def __repr__(self) -> str:
        return f"<an array of shape {self.shape} that is not known until the model runs>"


def _added_up(recorder: "ArrayRecorder", places: Any, values: Any, shape: tuple[int, ...]) -> Any:
    """An array of zeros, with each of `values` added at its place."""
    addresses, count = np.broadcast_to(recorder.addresses(values), places.shape), places.size
    matrix = sparse.coo_array((np.ones(count), (places.ravel(), np.arange(count))), shape=(math.prod(shape), count))
    return recorder.vector(recorder.product(matrix, addresses), shape)


def times(recorder: "ArrayRecorder", matrix: Any, values: Any) -> Any:
    """matrix @ values, for a matrix of known numbers."""
    addresses = recorder.addresses(values)
    if addresses.ndim not in (1, 2) or len(addresses) != matrix.shape[1]:
        raise ValueError(f"cannot multiply a matrix of shape {matrix.shape} by an array of shape {addresses.shape}")
    by_column = matrix if addresses.ndim == 1 else sparse.kron(matrix, sparse.eye_array(addresses.shape[1]))
    return recorder.vector(recorder.product(by_column, addresses), (matrix.shape[0], *addresses.shape[1:]))


def _matmul(recorder: "ArrayRecorder", left: Any, right: Any) -> Any:
    a, b = recorder.array(left), recorder.array(right)
    if not {a.ndim, b.ndim} <= {1, 2} or a.shape[-1] != len(b):
        raise ValueError(f"cannot multiply arrays of shapes {a.shape} and {b.shape} with @")
    if a.ndim == 2 and (matrix := recorder.known(a)) is not None:
        return times(recorder, matrix, b)
    if b.ndim == 2 and (matrix := recorder.known(b)) is not None:
        return times(recorder, matrix.T, a.T).T
    return (a * b).sum(axis=-1) if b.ndim == 1 else (a[..., None] * b).sum(axis=-2)


def _bincount(places: Vector, weights: Any, minlength: int = 0) -> Any:
    positions = places._index(places)
    return _added_up(places.recorder, positions, weights, (max(positions.max() + 1, int(minlength)),))


_JOINING = {"concatenate", "stack", "hstack", "vstack", "column_stack"}
_ARRANGING = {
    *("reshape", "ravel", "transpose", "swapaxes", "moveaxis", "squeeze", "expand_dims", "broadcast_to", "copy"),
    *("repeat", "tile", "roll", "flip", "take", "split", "diag", "diagonal", "tril", "triu"),
}
_COMPUTING: dict[str, Callable[..., Any]] = {
    **{name: getattr(Vector, name) for name in ("sum", "prod", "max", "min", "mean", "any", "all", "cumsum", "dot")},
    "append": lambda a, b: np.concatenate([a.ravel(), a.recorder.array(b).ravel()]),
    "outer": lambda a, b: a.reshape(-1, 1) * a.recorder.array(b).ravel(),
    "diff": lambda a: a[..., 1:] - a[..., :-1],
    "trace": lambda a: a.diagonal().sum(),
    "where": partial(elementwise, where),
    "bincount": _bincount,
}
