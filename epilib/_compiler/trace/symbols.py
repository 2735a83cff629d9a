"""Numbers that record what is done to them, in place of doing it."""

import math
import numbers
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn

import numpy as np

from epilib._compiler.graph import MAX_OPERATIONS, Graph


class TooLargeError(ValueError):
    pass


class Recorder:
    """The graph being written, and the answers given to the `if` statements met so far.

    This one writes arrays out entry by entry. `arrays.recorder` has the other kind.
    """

    whole_arrays = False

    def __init__(self, graph: Graph, params: Any = (), limit: float = MAX_OPERATIONS) -> None:
        self.graph = graph
        self.params = params
        self.limit = limit
        self.answers: dict[int, bool] = {}
        self.refusal: Exception | None = None

    def refuse(self, reason: str) -> NoReturn:
        """Raise an error, and keep it, in case a `try` in the model swallows it."""
        self.refusal = TypeError(reason)
        raise self.refusal

    def record(self, operation: str, *operands: Any, detail: Any = None, size: int | None = None) -> "Symbol":
        position = self.graph.add(operation, tuple(self.symbol(x).position for x in operands), detail, size)
        if position >= self.limit:
            self.refusal = TooLargeError(f"one day of the model takes more than {self.limit:,} operations")
            raise self.refusal
        return Symbol(self, position)

    def spread(self, value: Any, size: int) -> "Symbol":
        """A vector as it is, or a number repeated."""
        symbol = self.symbol(value)
        return symbol if symbol.length == size else self.record("spread", symbol, size=size)

    def inputs(self, kind: str, size: int) -> Any:
        """All the states, controls or parameters, end to end."""
        return self.array(np.array([self.record(kind, detail=position) for position in range(size)], dtype=object))

    def array(self, values: Any) -> Any:
        """A copy of an array, in which a model can store symbols."""
        return as_symbols(values.astype(object))

    def entries(self, value: Any) -> list[Any]:
        """The nodes that make up one named state."""
        return list(np.asarray(value, dtype=object).flat)

    def elementwise(self, function: Callable[..., Any], operands: Sequence[Any]) -> Any:
        arrays = [np.asarray(operand, dtype=object) for operand in operands]
        with np.errstate(all="ignore"):
            return as_symbols(np.frompyfunc(function, len(arrays), 1)(*arrays))

    def symbol(self, value: Any) -> "Symbol":
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, Symbol):
            return value
        if not isinstance(value, numbers.Real | np.bool_):
            raise TypeError(f"expected a number, but got {type(value).__name__}")
        return self.record("constant", detail=repr(float(value)))


recording: ContextVar[Recorder] = ContextVar("recording")  # set while a model's functions run


def _record(operation: str) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        for operand in operands:
            if isinstance(operand, Symbol):
                return operand.recorder.record(operation, *operands)
        return 1.0 * getattr(np, operation)(*map(float, operands))

    return apply


def _is(value: object, number: float) -> bool:
    return not isinstance(value, Symbol) and bool(value == number)


def _add(a: Any, b: Any) -> Any:
    return b if _is(a, 0) else a if _is(b, 0) else _record("add")(a, b)


def _multiply(a: Any, b: Any) -> Any:
    return b if _is(a, 1) else a if _is(b, 1) else _record("multiply")(a, b)


def _power(base: Any, exponent: Any) -> Any:
    for whole in range(5):
        if _is(exponent, whole):  # a product is many times faster than pow
            return math.prod([base] * whole, start=1.0)
    return _record("power")(base, exponent)


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    if not isinstance(condition, Symbol):
        return if_true if condition else if_false
    if_true, if_false = condition.recorder.symbol(if_true), condition.recorder.symbol(if_false)
    return if_true if if_true.position == if_false.position else _record("where")(condition, if_true, if_false)


_COMPARISONS = ("less", "less_equal", "equal")
_RECORDED = "subtract divide negative less less_equal equal exp expm1 log log1p sqrt sin cos tanh arctan floor rint"

# Every function a model may use, by its NumPy name. A comparison gives 1 or 0.
FUNCTIONS: dict[str, Callable[..., Any]] = {name: _record(name) for name in _RECORDED.split()}
_exp, _log, _floor, _sqrt = (FUNCTIONS[name] for name in ("exp", "log", "floor", "sqrt"))
FUNCTIONS |= {
    "add": _add,
    "multiply": _multiply,
    "power": _power,
    "positive": lambda x: x,
    "conjugate": lambda x: x,
    "square": lambda x: x * x,
    "greater": lambda a, b: FUNCTIONS["less"](b, a),
    "greater_equal": lambda a, b: FUNCTIONS["less_equal"](b, a),
    "not_equal": lambda a, b: FUNCTIONS["equal"](a == b, 0),
    "logical_not": lambda x: x == 0,
    "logical_and": lambda a, b: where(a, b, 0.0) != 0,
    "logical_or": lambda a, b: where(a, 1.0, b) != 0,
    "isnan": lambda x: x != x,
    "isfinite": lambda x: abs(x) < math.inf,
    "maximum": lambda a, b: where(a != a, a, where(a > b, a, b)),
    "minimum": lambda a, b: where(a != a, a, where(a < b, a, b)),
    "absolute": lambda x: where(x < 0, -x, x),
    "sign": lambda x: where(x < 0, -1.0, x > 0),
    "ceil": lambda x: -_floor(-x),
    "trunc": lambda x: where(x < 0, -_floor(-x), _floor(x)),
    "floor_divide": lambda a, b: _floor(a / b),
    "remainder": lambda a, b: a - b * _floor(a / b),
    "log2": lambda x: _log(x) / math.log(2),
    "log10": lambda x: _log(x) / math.log(10),
    "tan": lambda x: FUNCTIONS["sin"](x) / FUNCTIONS["cos"](x),
    "sinh": lambda x: (FUNCTIONS["expm1"](x) - FUNCTIONS["expm1"](-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "hypot": lambda a, b: _sqrt(a * a + b * b),
}


def _on_conditions(logical: str) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        for x in operands:
            if isinstance(x, Symbol) and not x.is_comparison():
                x.recorder.refuse("in a model, &, | and ~ work only on comparisons")
        return FUNCTIONS[logical](*operands)

    return apply


FUNCTIONS |= {
    "fabs": FUNCTIONS["absolute"],
    "invert": _on_conditions("logical_not"),
    "bitwise_and": _on_conditions("logical_and"),
    "bitwise_or": _on_conditions("logical_or"),
}


def as_symbols(value: Any) -> Any:
    """Give an array of symbols the class that keeps NumPy from asking for their values."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(SymbolArray) if value.ndim else value.item()
    return value


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    """Apply a function of numbers to arrays, with NumPy's broadcasting."""
    if all(isinstance(operand, Symbol | float | int) for operand in operands):
        return function(*operands)
    return recording.get().elementwise(function, operands)


def apply_ufunc(_: object, ufunc: np.ufunc, method: str, *operands: Any, out: Any = None, **options: Any) -> Any:
    if ufunc is np.matmul:
        if recording.get().whole_arrays:
            return recording.get().array(operands[0]) @ operands[1]
        result = as_symbols(np.dot(*(np.asarray(operand, dtype=object) for operand in operands)))
    elif ufunc.__name__ not in FUNCTIONS:
        raise TypeError(f"{ufunc.__name__} is not one of the functions that a model can use")
    elif method == "__call__":
        if "where" in options:
            raise TypeError(f"use np.where in place of the where= of np.{ufunc.__name__}")
        result = elementwise(FUNCTIONS[ufunc.__name__], *operands)
    elif method == "at":
        array, index, values = operands
        places = np.arange(array.size).reshape(array.shape)[index]
        values = np.broadcast_to(np.asarray(values, object), places.shape)
        for place, value in zip(places.flat, values.flat, strict=True):
            array.flat[place] = FUNCTIONS[ufunc.__name__](array.flat[place], value)
        return None
    else:  # a reduction, such as sum or max
        options.pop("dtype", None)
        on_objects = np.frompyfunc(FUNCTIONS[ufunc.__name__], ufunc.nin, 1, identity=ufunc.identity)
        result = as_symbols(getattr(on_objects, method)(*(np.asarray(x, dtype=object) for x in operands), **options))
    if out is None:
        return result
    out[0][...] = result
    return out[0]


class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """A state, a control, a parameter, or anything computed from them."""

    def __init__(self, recorder: Recorder, position: int) -> None:
        self.recorder = recorder
        self.position = position

    @property
    def length(self) -> int:
        """More than 1 only for the vectors inside a large model, which its functions never see."""
        return self.recorder.graph.nodes[self.position].size

    def is_comparison(self) -> bool:
        return self.recorder.graph.nodes[self.position].operation in _COMPARISONS

    def changes_daily(self) -> bool:
        graph = self.recorder.graph
        return any(graph.nodes[k].operation in ("state", "control", "day") for k in graph.needed_for([self.position]))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, out: Any = None, **options: Any) -> Any:
        if out is not None and out[0] is self:  # x += y makes a new number, as it does for a float
            out = None
        return apply_ufunc(self, ufunc, method, *operands, out=out, **options)

    def __bool__(self) -> bool:
        """An `if`. It is answered yes at first; tracing runs the function again for no."""
        return self.recorder.answers.setdefault(self.position, True)

    def __round__(self, digits: int = 0) -> Any:
        return FUNCTIONS["rint"](self * 10**digits) / 10**digits

    def __index__(self) -> int:
        """A parameter used as a size or a position: its value becomes part of the model."""
        if self.changes_daily():
            self.recorder.refuse(
                "the length of a loop, or a position in a list, cannot depend on the state, the control or the day. "
                "To look a value up by day, keep the values in an array in params"
            )
        (value,) = self.recorder.graph.evaluate([self.position], {"param": self.recorder.params})
        if value != int(value):
            raise TypeError(f"a size or a position must be a whole number, not {value}")
        return int(value)

    def __float__(self) -> float:
        self.recorder.refuse(
            "this needs a number's value, which is not known while the model is being compiled. "
            "A model can use arithmetic, if, and the common functions of math and numpy"
        )

    def __hash__(self) -> int:
        self.recorder.refuse("a model cannot look its numbers up in a set or a dictionary. Use a tuple, or an array")

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "<a number that is not known until the model runs>"


class Table(np.ndarray):
    """An array that can be indexed by a symbol, such as the day."""

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            raise TypeError(f"values come in order, not by name: unpack them, or use a position in place of {index!r}")
        if isinstance(index, SymbolArray):
            raise TypeError("a model cannot select entries with a mask. Use np.where")
        first, *rest = index if isinstance(index, tuple) and index else (index,)
        if not isinstance(first, Symbol):
            return super().__getitem__(index)
        rows = np.asarray(self)[(slice(None), *rest)]
        picked = np.empty(rows.shape[1:], dtype=object)
        for place in np.ndindex(picked.shape):
            picked[place] = _look_up(list(rows[(slice(None), *place)]), first)
        return as_symbols(picked)


class SymbolArray(Table):
    """An array of symbols. NumPy does the slicing and broadcasting; each entry's arithmetic is recorded."""

    __array_ufunc__ = apply_ufunc

    def astype(self, dtype: Any, *_: object, **__: object) -> Any:
        kind = np.dtype(dtype).kind
        return np.trunc(self) if kind in "iu" else self != 0 if kind == "b" else self.copy()

    def clip(self, low: Any = None, high: Any = None, *_: object, **__: object) -> Any:  # type: ignore[override]
        return clip(self, low, high)


def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _look_up(entries: list[Any], index: Symbol) -> Any:
    """entries[index], for an index that is not known yet. It is NaN past the ends."""
    recorder = index.recorder
    nodes = [recorder.graph.nodes[recorder.symbol(entry).position] for entry in entries]
    if all(node.operation == "param" and node.detail == nodes[0].detail + k for k, node in enumerate(nodes)):
        return recorder.record("look_up", index, detail=(nodes[0].detail, len(nodes)))
    return pick(entries, index)


def pick(entries: list[Any], index: Symbol) -> Any:
    index, picked = where(index < 0, index + len(entries), index), math.nan
    for k, entry in enumerate(entries):
        picked = elementwise(where, index == k, entry, picked)
    return picked
