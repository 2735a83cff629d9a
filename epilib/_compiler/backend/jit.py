"""How every kernel is compiled, and where the compiled code is kept."""

import hashlib
import os
import sys
import tempfile
import threading
import types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.compiler import Compiler, CompileResult

Function = TypeVar("Function", bound=Callable[..., Any])

JIT_ENABLED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

# With numba's runtime off, a kernel that allocates fails to compile, so every kernel can also run as WebAssembly.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": False}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_lock = threading.RLock()


class _QuickCompiler(Compiler):
    """Numba optimises a function alone, and again within each of its callers. This skips the first."""

    def compile_extra(self, function: types.FunctionType) -> CompileResult:
        self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        self.state.library._optimize_final_module = lambda: None  # harmless if numba ever renames it
        return super().compile_extra(function)


@cache
def cache_folder() -> Path | None:
    """A writable folder named after the text of all of epilib, or None if there is none.

    Numba notices an edit only in a kernel's own file. A new folder after any edit rules out stale code.
    """
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[2].rglob("*.py")):
        if file.parent.name != "exercises":  # no kernel depends on them
            digest.update(file.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()
    folder = Path(root, "epilib-kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _for_kernels(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(**_HELPER_OPTIONS, **options)(function)
    if JIT_ENABLED:  # numba would compile it afresh for each constant that it is given, such as 0
        template = compiled.get_call_template
        compiled.get_call_template = lambda kinds, named: template(tuple(map(numba.types.unliteral, kinds)), named)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _for_kernels(function)


def seldom(function: Function) -> Function:
    """A helper that is called too seldom for its speed to matter: quicker to compile."""
    return _for_kernels(function, pipeline_class=_QuickCompiler)


def inline(function: Function) -> Function:
    """A helper that is pasted into its callers: faster to run and slower to compile, so for inner loops only."""
    return _for_kernels(function, pipeline_class=_QuickCompiler, forceinline=True)


def part(function: Function) -> Function:
    """A piece of its one caller, set apart for the reader. Numba joins them first, and so compiles it only once."""
    return _for_kernels(function, inline="always")


def kernel(function: Function) -> Function:
    """Compile a function at its first call, and keep the machine code on disk where that is possible."""
    folder = cache_folder()
    if folder is None or not os.path.exists(function.__code__.co_filename):
        return cast(Function, numba.njit(**_OPTIONS)(function))
    config: Any = numba.config
    with _lock:
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            config.CACHE_DIR = previous
    if JIT_ENABLED:
        _forgive_damage(compiled._cache)
    return cast(Function, compiled)


def _forgive_damage(cache: Any) -> None:
    """A full disk or a power cut can leave a file cut short. Numba would then fail on it in every later run."""
    load = cache.load_overload

    def load_or_forget(*arguments: object) -> object:
        try:
            return load(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            cache.flush()
            return None

    cache.load_overload = load_or_forget


def load(source: str, name: str, signature: Any) -> Any:
    """Compile the kernel `name` that `source` defines. The same source is compiled only once."""
    module_name = "epilib_model_" + hashlib.sha256(source.encode()).hexdigest()[:24]
    with _lock:
        if module_name not in sys.modules:
            module = types.ModuleType(module_name)
            exec(compile(source, _save(source, module_name), "exec"), module.__dict__)
            sys.modules[module_name] = module  # numba's cache looks the module up by name
        function = getattr(sys.modules[module_name], name)
        if JIT_ENABLED and not function.signatures:
            function.compile(signature)
            function.disable_compile()
        return function


def _save(source: str, module_name: str) -> str:
    """Numba caches only functions that have a file."""
    folder = cache_folder()
    if folder is not None:
        file = folder / f"{module_name}.py"
        try:
            if not file.exists():
                draft = file.with_suffix(f".{os.getpid()}")
                draft.write_text(source, encoding="utf-8")
                draft.replace(file)
            return str(file)
        except OSError:
            pass
    return f"<{module_name}>"


class _Pointer:
    """The bare address of a kernel. Numba's first-class functions take longer to pass than a small sweep to run."""

    def __init__(self, compiled: Any) -> None:
        self._address = numba.types.CompileResultWAP(compiled).__wrapper_address__()
        self._numba_type_ = numba.types.ExternalFunctionPointer(compiled.signature, get_pointer=int)

    def __int__(self) -> int:
        return int(self._address)


@cache
def pointer(function: Any) -> Any:
    """A model's kernel as a solver takes it."""
    return _Pointer(*function.overloads.values()) if JIT_ENABLED else function


_entry_points: dict[object, Callable[..., bool]] = {}


def for_any_model(solver: Any, *arguments: object) -> Callable[..., bool]:
    """The solver's kernel, compiled to take a model's kernels as function pointers: once, for all models.

    Later calls must pass the same types as the first, because the entry point does not check them.
    """
    if not JIT_ENABLED:
        return solver
    if solver not in _entry_points:
        _entry_points[solver] = solver.compile(tuple(map(numba.typeof, arguments)))
    return _entry_points[solver]


def llvm_name(function: Any) -> str:
    """What a compiled function is called in its LLVM code, which the website turns into WebAssembly."""
    return str(function.overloads[function.signatures[0]].fndesc.mangled_name)
