"""The type that a value would have in plain Python.

Kernels compute with floats alone, but the type changes what some lines mean: `True + True` is 2, while NumPy's masks
add up to a mask, and an array of whole numbers cuts the fraction off whatever is stored in it.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

Kind = Any  # one of the types below

PYTHONS = (bool, int, float)
NUMPYS = (np.bool_, np.int64, np.float64)
TRUTH, WHOLE, REAL = range(3)  # the widths of those

_WIDTHS = {"b": TRUTH, "i": WHOLE, "u": WHOLE}
_OPERATORS = "add subtract multiply divide floor_divide remainder power negative positive absolute"
_ARITHMETIC = set(_OPERATORS.split())
_RELATIONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
_GIVE_TRUTHS = {*_RELATIONS, "isnan", "isinf", "isfinite", "logical_not", "logical_and", "logical_or", "logical_xor"}
_KEEP_THE_WIDTH = {"add", "multiply", "matmul", "absolute", "maximum", "minimum", "floor", "ceil", "trunc"}
_KEEP_WHOLE = {*_ARITHMETIC, "square", "sign", "conjugate", "fmod"} - {"divide"}


def width(kind: Kind) -> int:
    return (PYTHONS + NUMPYS).index(kind) % 3


def kind_of(value: Any) -> Kind:
    """Of a number, or of the entries of an array."""
    if type(value) in PYTHONS:
        return type(value)
    if kind := getattr(value, "kind", None):
        return kind
    if isinstance(value, list | tuple):
        return widest(map(kind_of, value), NUMPYS)
    array = np.asarray(value)
    if array.dtype == object and array.ndim:
        return widest(map(kind_of, array.flat), NUMPYS)
    return NUMPYS[_WIDTHS.get(array.dtype.kind, REAL)]


def widest(kinds: Iterable[Kind], family: tuple[Kind, ...]) -> Kind:
    return family[max(map(width, set(kinds)), default=REAL)]


def family_of(kinds: Iterable[Kind]) -> tuple[Kind, ...]:
    """One of NumPy's numbers among the operands makes the result NumPy's."""
    return PYTHONS if set(kinds) <= set(PYTHONS) else NUMPYS


@cache
def of_result(name: str, *kinds: Kind) -> Kind:
    """What the function of this name gives."""
    family = family_of(kinds) if name in _ARITHMETIC | _RELATIONS else NUMPYS
    if name in _GIVE_TRUTHS:
        return family[TRUTH]
    if name in _KEEP_THE_WIDTH and family == NUMPYS:
        return widest(kinds, family)
    return widest([*kinds, int if name in _KEEP_WHOLE else float], family)


def named_by(dtype: Any) -> Kind:
    """What `dtype=` asks for. A model's own arrays hold objects, which stand for floats."""
    wanted = np.dtype(float if np.dtype(dtype) == object else dtype)
    if wanted not in (np.bool_, np.int32, np.int64, np.float64):
        raise TypeError(f"a model cannot compute in {wanted}. Use float, int or bool")
    return NUMPYS[_WIDTHS.get(wanted.kind, REAL)]
