"""The chain rule, applied backwards through a graph: all partial derivatives for a few times one evaluation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from epilib._compiler.graph import Graph
from epilib._compiler.trace.symbols import Recorder, Symbol, where

# For y = f(a, b): the derivatives of y by a and by b. An operation that is not listed is piecewise constant.
_PARTIALS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda y, a, b: (1, 1),
    "subtract": lambda y, a, b: (1, -1),
    "multiply": lambda y, a, b: (b, a),
    "divide": lambda y, a, b: (1 / b, -y * (1 / b)),
    "power": lambda y, a, b: (where(b, b * a ** (b - 1), 0.0), where(y, y * np.log(a), 0.0)),
    "negative": lambda y, a: (-1,),
    "exp": lambda y, a: (y,),
    "expm1": lambda y, a: (y + 1,),
    "log": lambda y, a: (1 / a,),
    "log1p": lambda y, a: (1 / (1 + a),),
    "log2": lambda y, a: (1 / (a * math.log(2)),),
    "log10": lambda y, a: (1 / (a * math.log(10)),),
    "hypot": lambda y, a, b: (where(y, a / y, 0.0), where(y, b / y, 0.0)),
    "fmod": lambda y, a, b: (1, np.rint((y - a) / b)),
    "erf": lambda y, a: (2 / math.sqrt(math.pi) * np.exp(-a * a),),
    "tan": lambda y, a: (1 + y * y,),
    "sinh": lambda y, a: (np.cosh(a),),
    "cosh": lambda y, a: (np.sinh(a),),
    "sqrt": lambda y, a: (0.5 / y,),
    "sin": lambda y, a: (np.cos(a),),
    "cos": lambda y, a: (-np.sin(a),),
    "tanh": lambda y, a: (1 - y * y,),
    "arctan": lambda y, a: (1 / (1 + a * a),),
    "spread": lambda y, a: (1,),
    "total": lambda y, a: (1,),
    "where": lambda y, condition, a, b: (0, condition != 0, condition == 0),
}


# These can make a finite number of an infinite one, as in 1 / (1 + exp(800)), or drop a NaN that is not chosen.
# Their slope is then zero, and it must stay zero when multiplied by the infinite partials behind it.
_HIDE_INFINITY = ("where", "divide", "power", "exp", "expm1", "tanh", "arctan", "erf", "linear")
# These have an infinite slope at zero, as in sqrt(S * I) before anybody is infected. A partial of zero must then win.
_ROOTS = ("sqrt", "power")


def differentiate(graph: Graph, weighted_outputs: list[tuple[int, int]], inputs: list[int]) -> list[int]:
    """Add to `graph` the derivatives of the sum of weight * output by each input. The weights count as constants."""
    recorder, has_roots = Recorder(graph), _has_roots(graph)
    slopes: dict[int, Any] = {}
    for weight, output in weighted_outputs:
        slopes[output] = slopes.get(output, 0) + Symbol(recorder, weight)
    may_be_infinite: set[int] = set()
    for position in reversed(graph.needed_for(slopes)):
        operation, operands, _, size = graph.nodes[position]
        if position not in slopes or operation not in (*_PARTIALS, "linear"):
            continue
        slope, is_hidden = slopes[position], position in may_be_infinite
        if is_hidden or operation in _HIDE_INFINITY:
            may_be_infinite.update(operands[1:] if operation == "divide" and not is_hidden else operands)
        if operation == "linear":
            slopes[operands[0]] = slopes.get(operands[0], 0) + _through_matrix(slope, position, has_roots)
            continue
        for operand, partial in _partials(recorder, position):
            if isinstance(partial, int):
                term = slope
            elif operation == "where":
                term = where(partial, slope, 0.0)
            else:
                term = where(partial, slope * partial, 0.0) if has_roots else slope * partial
                term = where(slope, term, 0.0) if has_roots or is_hidden else term
            if graph.nodes[operand].size < size:  # one number bore on every entry of a vector
                term = recorder.record("total", recorder.spread(term, size), size=1)
            so_far = slopes.get(operand, 0)
            slopes[operand] = so_far - term if isinstance(partial, int) and partial < 0 else so_far + term
    return [recorder.symbol(slopes.get(position, 0.0)).position for position in inputs]


def _partials(recorder: Recorder, position: int) -> list[tuple[int, Any]]:
    """Each node that this one's slope goes back to, and the factor on the way."""
    operation, operands, _, _ = recorder.graph.nodes[position]
    first = recorder.graph.nodes[operands[0]]
    if operation == "multiply" and operands[0] == operands[1] and first.operation == "sqrt":
        return [(first.operands[0], 1)]  # by way of the root it would be 0 * infinity at zero
    partials = _PARTIALS[operation](*(Symbol(recorder, node) for node in (position, *operands)))
    pairs = zip(operands, partials, strict=True)
    return [(operand, partial) for operand, partial in pairs if not (isinstance(partial, int) and partial == 0)]


def _through_matrix(slope: Symbol, position: int, has_roots: bool) -> Any:
    """The slopes go back through the transposed matrix."""
    recorder, nodes = slope.recorder, slope.recorder.graph.nodes
    _, (operand,), (matrix, transposed, operations), rows = nodes[position]

    def back(vector: Any) -> Symbol:
        detail = (transposed, matrix, operations)
        return recorder.record("linear", recorder.spread(vector, rows), detail=detail, size=nodes[operand].size)

    is_dense, _ = transposed
    if not (has_roots and is_dense):
        return back(slope)
    finite = np.isfinite(slope)  # the zeros of a dense matrix would carry one infinite slope to every entry
    return where(back(1 - finite), math.nan, back(where(finite, slope, 0.0)))


def _has_roots(graph: Graph) -> bool:
    bases = [node.operands[0] for node in graph.nodes if node.operation in _ROOTS]
    return bool(graph.inputs_of(bases, "state") or graph.inputs_of(bases, "control"))
