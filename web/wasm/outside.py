"""How compiled code talks to web/static/engine.js: numbers in, numbers out, and random numbers."""

import ctypes
import inspect
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import float64, types, void
from numba.extending import overload_method

from epilib.widgets.scene import AUTOMATIC

OPTIONS: Any = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
jit = numba.njit(**OPTIONS)

_NEVER_CALLED = ctypes.CFUNCTYPE(None)(lambda: None)


def _imported(name: str, signature: Any) -> Any:
    llvm.add_symbol(name, ctypes.cast(_NEVER_CALLED, ctypes.c_void_p).value)  # numba also links for this machine
    return types.ExternalFunction(name, signature)


take = _imported("take", float64())
_put, _next_array = _imported("put", void(float64)), _imported("next_array", void())
_random = _imported("random", float64(float64))


@jit
def take_array() -> Any:
    array = np.empty(int(take()))
    for k in range(len(array)):
        array[k] = take()
    return array


@jit
def _send(numbers: Any) -> None:
    _next_array()
    for number in np.asarray(numbers).flat:
        _put(float64(number))


class Stream(NamedTuple):
    """Stands in for NumPy's generator, and draws the same numbers."""

    number: float


class Sender(NamedTuple):
    """Stands in for `Show`. The page has the layout already, so only the numbers are sent."""

    nothing: float


def _method(owner: type, *names: str) -> Any:
    def register(function: Any) -> None:
        def choose(self: Any, *_: Any, **__: Any) -> Any:
            return function if self.instance_class is owner else None

        choose.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        for name in names:
            overload_method(types.NamedUniTuple, name, jit_options=OPTIONS, strict=False)(choose)  # type: ignore[call-arg]

    return register


@_method(Stream, "random")
def _(self: Any) -> Any:
    return _random(self.number)


@_method(Stream, "uniform")
def _(self: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    return low + (high - low) * _random(self.number)


@_method(Sender, "panel")
def _(
    self: Any,
    x: Any,
    y: Any,
    xlim: Any = AUTOMATIC,
    ylim: Any = AUTOMATIC,
    log: Any = None,
    wide: Any = None,
    height: Any = None,
    picks: Any = None,
    draws: Any = None,
) -> None:
    _send((float64(xlim[0]), float64(xlim[1])))
    _send((float64(ylim[0]), float64(ylim[1])))


@_method(Sender, "line", "steps", "bars", "dots", "strips")
def _(
    self: Any,
    x: Any,
    y: Any,
    label: Any = None,
    color: Any = None,
    dash: Any = None,
    width: Any = None,
    names: Any = None,
) -> None:
    _send(x)
    _send(y)


@_method(Sender, "say")
def _(
    self: Any, text: Any, a: Any = 0, b: Any = 0, c: Any = 0, d: Any = 0, e: Any = 0, f: Any = 0, when: Any = True
) -> None:
    _send((float64(when), float64(a), float64(b), float64(c), float64(d), float64(e), float64(f)))
