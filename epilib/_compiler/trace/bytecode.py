"""What can be told of a function without running it: whose it is, and which statements it has."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FrameType, FunctionType

_LIBRARIES = {"numpy", "scipy", "pandas", "numba", "_pytest", *sys.stdlib_module_names} - {"__main__"}


def is_a_library(module: str | None) -> bool:
    name = module or ""
    return name.split(".")[0] in _LIBRARIES or name.startswith(("epilib._compiler", "epilib.layout", "namedtuple_"))


def is_readers(frame: FrameType) -> bool:
    return not is_a_library(frame.f_globals.get("__name__"))


def is_at_a_raise(frame: FrameType) -> bool:
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"


def names_used(function: FunctionType) -> set[str]:
    """The globals and attributes that a function mentions."""
    return {name for code in _nested(function.__code__) for name in code.co_names}


@lru_cache(maxsize=256)
def assigns_outside(code: CodeType) -> bool:
    """Whether the function assigns to a `global` or `nonlocal` variable."""
    return any(
        step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and step.argval in code.co_freevars)
        for step in _steps(code)
    )


@lru_cache(maxsize=256)
def asks_for_true_itself(code: CodeType) -> bool:
    """Whether it has `is True`, `is False` or `case True`, which no symbol can satisfy."""
    return any(isinstance(before.argval, bool) and step.opname == "IS_OP" for before, step in pairwise(_steps(code)))


@lru_cache(maxsize=256)
def tried(code: CodeType) -> list[range]:
    """The instructions whose errors are handled, in a function that has an `except` and not only a `with`."""
    names = [step.opname for step in dis.get_instructions(code)]
    if "CHECK_EXC_MATCH" not in names and ("PUSH_EXC_INFO", "POP_TOP") not in pairwise(names):
        return []
    return [range(entry.start, entry.end) for entry in dis.Bytecode(code).exception_entries]  # type: ignore[attr-defined]


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    return (step for part in _nested(code) for step in dis.get_instructions(part))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
