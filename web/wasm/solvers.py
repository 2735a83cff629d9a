"""A solver's kernel, and a model's, as separate modules: the solver is compiled once, and imports any model's."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from epilib._compiler import model
from epilib._compiler.backend.jit import helper
from epilib.solvers.driver import RandomSearch
from epilib.solvers.space import Space
from web.wasm.image import buffers
from web.wasm.outside import jit
from web.wasm.retarget import to_wasm

_solvers: dict[object, bytes] = {}


def solver_module(search: RandomSearch) -> bytes:
    """It exports `entry(result, error, count, ...)`, with an address and a shape for each of the `buffers`."""
    if search.own_kernel() not in _solvers:
        parameters, arguments = ["count"], {}
        signature: list[Any] = [types.float64]
        for name, buffer in buffers(search).items():
            sizes = [f"{name}_{axis}" for axis in range(buffer.ndim)]
            parameters += [name, *sizes]
            signature += [types.CPointer(numba.from_dtype(buffer.dtype)), *[types.int32] * buffer.ndim]
            arguments[name] = f"carray({name}, ({', '.join(sizes)},))" if sizes else f"{name}[0]"
        space, work = (", ".join(map(arguments.__getitem__, names)) for names in (Space._fields, search.work._asdict()))
        kernels = ", ".join(f"imported_{name}" for name in search.uses)
        source = (
            f"def entry({', '.join(parameters)}):\n"
            f"    return advance({kernels}, Space({space}), Work({work}), {arguments['run']}[0], int(count))"
        )
        imported = {name: _placeholder(name) for name in search.uses}
        scope = {"advance": search.own_kernel(), "Space": Space, "Work": type(search.work), "carray": numba.carray}
        scope |= {f"imported_{name}": function for name, function in imported.items()}
        exec(source, scope)
        entry = jit(scope["entry"])
        entry.compile(tuple(signature))
        _solvers[search.own_kernel()] = to_wasm(entry, imported)
    return _solvers[search.own_kernel()]


def model_modules(search: RandomSearch) -> dict[str, bytes]:
    return {name: to_wasm(getattr(search.model, name)) for name in search.uses}


@cache
def _placeholder(name: str) -> Any:
    """A function with the signature of a model's kernel. `to_wasm` turns it into an import."""
    signature = model.SIGNATURES[name]
    scope = {"nan": np.nan}
    result = "None" if signature.return_type == types.void else "nan"
    exec(f"def {name}({', '.join(f'_{k}' for k in range(len(signature.args)))}): return {result}", scope)
    function: Any = helper(scope[name])  # type: ignore[type-var]
    function.compile(signature)
    function.disable_compile()
    return function
