"""Named numbers that Python and a kernel can both read and change."""

import ctypes
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import typeof_impl

from epilib.compiler.jit import JIT_ENABLED


def new_record(dtype: np.dtype[Any]) -> Any:
    """A record of zeros, with an attribute for each field of `dtype`."""
    if not JIT_ENABLED:  # uncompiled kernels need NumPy's numbers, which may be divided by zero
        return np.zeros(1, dtype).view(np.recarray)[0]
    return _structure(dtype)()


class _Record(ctypes.Structure):
    """Python reads a C structure ten times as fast as a NumPy record. Numba takes the one for the other."""

    __slots__ = ()

    @property
    def data(self) -> "_Record":
        """Where numba looks for a record's memory."""
        return self


typeof_impl.register(_Record, lambda record, _: numba.from_dtype(record.dtype))


@cache
def _structure(dtype: np.dtype[Any]) -> type:
    fields = [(name, np.ctypeslib.as_ctypes_type(dtype[name])) for name in dtype.names or ()]
    return type("Record", (_Record,), {"__slots__": (), "_fields_": fields, "dtype": dtype})
