"""Run a model's functions on symbols, to learn their equations."""

import dis
import inspect
import math
import traceback
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any

import numpy as np

from epilib._compiler.graph import Equations, Graph
from epilib._compiler.trace.surroundings import for_tracing, refuse_memory
from epilib._compiler.trace.symbols import Recorder, Symbol, TooLargeError, recording, where
from epilib._core.aliases import Array
from epilib._core.checks import unknown_name
from epilib.errors import ModelError
from epilib.layout import Layout

MAX_PATHS = 256  # ways through one function's if statements
_SMALL = 600  # operations a day; beyond this, loops run about as fast and compile far sooner

Functions = Mapping[str, Callable[..., Any] | None]


class _NoResult(ValueError):
    pass


class _Parameters:
    """The `p` of a model."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.__dict__.update(values)

    __setattr__ = __setitem__ = refuse_memory

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(unknown_name("parameter", name, self.__dict__))

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)


def trace(
    functions: Functions, states: Layout, controls: Layout, params: Layout, values: Array, matrices: Mapping[str, Any]
) -> tuple[Equations, Array]:
    """The equations of "step", "running_cost" and "final_cost", and the parameters' values with any tables after them.

    A small model is written out entry by entry, which is fastest. A larger one is recorded a whole array at a time,
    unless it uses something that works only the first way.
    """

    def with_recorder(recorder: Recorder) -> tuple[Equations, Array]:
        before = recording.set(recorder)
        try:
            return _equations(recorder, functions, states, controls, params, matrices), recorder.params
        finally:
            recording.reset(before)

    try:
        return with_recorder(Recorder(Graph(), values, _SMALL))
    except ModelError as error:
        if not isinstance(error.__cause__, TooLargeError):
            raise
    from epilib._compiler.arrays.recorder import ArrayRecorder  # with SciPy, which is slow to import

    try:
        return with_recorder(ArrayRecorder(values))
    except ModelError as array_error:
        try:
            return with_recorder(Recorder(Graph(), values))
        except ModelError as error:
            if isinstance(error.__cause__, TooLargeError) and not isinstance(array_error.__cause__, TooLargeError):
                raise array_error from array_error.__cause__
            raise


def _equations(
    recorder: Recorder,
    functions: Functions,
    states: Layout,
    controls: Layout,
    params: Layout,
    matrices: Mapping[str, Any],
) -> Equations:
    def argument(kind: str, layout: Layout) -> Any:
        vector = recorder.inputs(kind, layout.size)
        return tuple(layout.split(vector).values()) if any(layout.shapes.values()) else vector

    def outputs(role: str) -> list[int]:
        function = functions[role]
        if function is None:
            return [recorder.symbol(0.0).position]

        def run() -> list[Symbol]:
            # New arguments for each run, since a function may change its arrays.
            today = [] if role == "final_cost" else [argument("control", controls), recorder.record("day", detail=0)]
            p = _Parameters(params.split(recorder.inputs("param", params.size)) | for_tracing(dict(matrices), {}))
            returned = for_tracing(function, {})(argument("state", states), *today, p)
            if recorder.refusal:
                raise recorder.refusal
            if returned is None:
                raise _NoResult(
                    f"it returns nothing; it must return {'the next state' if role == 'step' else 'a number'}"
                )
            parts = _next_state(returned, states) if role == "step" else [_one_number(returned)]
            return [recorder.symbol(entry) for part in parts for entry in recorder.entries(part)]

        count = (len(blocks) or states.size) if role == "step" else 1
        try:
            first, second = ([x.position for x in _follow_every_path(run, recorder, count)] for _ in range(2))
            if first != second:
                raise ValueError("it gives different results for the same arguments; a model cannot be random")
        except Exception as error:
            raise ModelError(_explain(error, role, function)) from error
        return first

    blocks = tuple(math.prod(shape) for shape in states.shapes.values()) if recorder.whole_arrays else ()
    next_state, (running_cost,), (final_cost,) = outputs("step"), outputs("running_cost"), outputs("final_cost")
    sizes = (controls.size, blocks, len(recorder.params) if blocks else 0)
    return Equations(tuple(recorder.graph.nodes), tuple(next_state), running_cost, final_cost, *sizes)


def _follow_every_path(run: Callable[[], list[Symbol]], recorder: Recorder, count: int) -> list[Symbol]:
    """Run the function once for each way through its `if` statements, and join the results with `where`."""
    paths, dead_ends = 0, []

    def follow(given: dict[int, bool]) -> list[Any]:
        nonlocal paths
        paths += 1
        if paths > MAX_PATHS:
            raise ValueError(
                f"there are more than {MAX_PATHS} ways through its if statements. Use np.where, min or max instead"
            )
        recorder.answers = dict(given)
        try:
            results = run()
        except Exception as error:
            if not _is_dead_end(error):
                raise
            dead_ends.append(error)
            results = [recorder.symbol(np.nan)] * count
        answers = list(recorder.answers.items())
        for k in reversed(range(len(given), len(answers))):
            condition = answers[k][0]
            otherwise = follow({**dict(answers[:k]), condition: False})
            results = [where(Symbol(recorder, condition), a, b) for a, b in zip(results, otherwise, strict=True)]
        return results

    results = follow({})
    if len(dead_ends) == paths:
        raise dead_ends[0]
    return results


def _is_dead_end(error: Exception) -> bool:
    """A way that ends in the reader's own `raise` or `assert`, or falls off an `elif`, may never be taken."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    raised = dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
    return isinstance(error, UnboundLocalError | _NoResult) or (raised and _is_readers(frame))


def _is_readers(frame: FrameType) -> bool:
    return "__name__" not in frame.f_globals  # only the copies that `for_tracing` makes have no module name


def _next_state(returned: Any, states: Layout) -> list[Any]:
    shapes = states.shapes
    if isinstance(returned, Mapping):
        if set(returned) != set(shapes):
            raise ValueError(f"it returns {', '.join(map(str, returned))}, but the states are {', '.join(shapes)}")
        returned = [returned[name] for name in shapes]
    if len(shapes) == 1 and not isinstance(returned, tuple | list) and _shape(returned) in shapes.values():
        returned = (returned,)
    count = len(returned) if isinstance(returned, tuple | list) or np.ndim(returned) else 1
    if count != len(shapes):
        raise ValueError(f"it returns {count} values, but there are {len(shapes)} states: {', '.join(shapes)}")
    for (name, shape), value in zip(shapes.items(), returned, strict=True):
        if _shape(value) != shape:
            raise ValueError(f"it returns {name} with shape {_shape(value)}, but {name} has shape {shape}")
    return list(returned)


def _shape(value: Any) -> tuple[int, ...]:
    return (len(value), *_shape(value[0])) if isinstance(value, list | tuple) and value else np.shape(value)


def _one_number(returned: Any) -> Any:
    if np.size(returned) != 1:
        raise ValueError(f"it returns {np.size(returned)} values; a cost must be one number")
    return returned


def _explain(error: Exception, role: str, function: Callable[..., Any]) -> str:
    """Point at the last line of the reader's own that ran, or else at the function's first line."""
    places = list(
        traceback.StackSummary.extract(x for x in traceback.walk_tb(error.__traceback__) if _is_readers(x[0]))
    )
    code = getattr(getattr(function, "py_func", function), "__code__", None)
    if not places and code is not None:
        places = [traceback.FrameSummary(code.co_filename, code.co_firstlineno, code.co_name)]
    reason = error.__cause__ if isinstance(error.__cause__, TypeError) else error  # NumPy wraps ours in its own
    message = f"{role} cannot be compiled: {str(reason) or type(reason).__name__}"
    if isinstance(reason, TooLargeError):
        message += ", which is the limit. Work on whole arrays, in place of loops over their entries"
    if "read-only" in str(reason):  # NumPy has no class of error for a write to such an array
        message += ". A model can remember nothing outside its state"
    arguments = ("state", "p") if role == "final_cost" else ("state", "control", "day", "p")
    if not _accepts(function, arguments):
        message += f". It is called as {role}({', '.join(arguments)})"
    if places:
        message += f'\n  File "{places[-1].filename}", line {places[-1].lineno}\n    {places[-1].line}'
    return message


def _accepts(function: Callable[..., object], arguments: tuple[str, ...]) -> bool:
    """False only if it surely does not."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(*arguments)
    except TypeError:
        return False
    return True
