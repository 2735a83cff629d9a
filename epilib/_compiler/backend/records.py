"""Named numbers that Python and a kernel can both read and change."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import TypeVar, cast, get_type_hints

import numba
import numpy as np
from numba.extending import typeof_impl

from epilib._compiler.backend.jit import JIT_ENABLED

# Every field takes eight bytes, since the website copies a record word by word.
_STORED_AS = {float: np.float64, int: np.int64, bool: np.int64, np.uint64: np.uint64}


class Record:
    """A subclass declares its fields as a dataclass does, and `new_record` makes one. A field may be a record too."""


Declared = TypeVar("Declared", bound=Record)


def new_record(kind: type[Declared]) -> Declared:
    """A record of zeros. It has the fields of `kind`, but is of a class that numba can take."""
    return cast(Declared, _maker(cast(type, kind))())


def as_array(record: Record) -> np.ndarray:
    """An array whose one item is the record itself, and not a copy."""
    structure = cast(_Structure, record)
    return np.frombuffer(memoryview(structure), structure.dtype)


class _Structure(ctypes.Structure):
    """Python reads a C structure ten times as fast as a NumPy record. Numba takes the one for the other."""

    __slots__ = ()

    @property
    def data(self) -> "_Structure":
        """Where numba looks for a record's memory."""
        return self


typeof_impl.register(_Structure, lambda structure, _: numba.from_dtype(structure.dtype))


@cache
def _dtype(kind: type) -> np.dtype:
    hints = get_type_hints(kind)
    if taken := [name for name in hints if hasattr(np.record, name)]:  # with the JIT off, it would hide the field
        raise TypeError(f"{kind.__name__} cannot have a field named {taken[0]!r}, as every NumPy record has one")
    return np.dtype([(name, _STORED_AS.get(hint) or _dtype(hint)) for name, hint in hints.items()])


@cache
def _maker(kind: type) -> Callable[[], object]:
    dtype = _dtype(kind)
    if not JIT_ENABLED:  # uncompiled kernels need NumPy's numbers, which may be divided by zero
        return lambda: np.zeros(1, dtype).view(np.recarray)[0]
    fields = [(name, np.ctypeslib.as_ctypes_type(dtype[name])) for name in dtype.names or ()]
    return type("Record", (_Structure,), {"__slots__": (), "_fields_": fields, "dtype": dtype})
