"""The chain rule, applied backwards through a graph: all partial derivatives for a few times one evaluation."""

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
    "sqrt": lambda y, a: (0.5 / y,),
    "sin": lambda y, a: (np.cos(a),),
    "cos": lambda y, a: (-np.sin(a),),
    "tanh": lambda y, a: (1 - y * y,),
    "arctan": lambda y, a: (1 / (1 + a * a),),
    "spread": lambda y, a: (1,),
    "total": lambda y, a: (1,),
    "where": lambda y, condition, a, b: (0, condition != 0, condition == 0),
}


def differentiate(graph: Graph, weighted_outputs: list[tuple[int, int]], inputs: list[int]) -> list[int]:
    """Add to `graph` the derivatives of the sum of weight * output by each input. The weights count as constants."""
    recorder = Recorder(graph, limit=np.inf)
    slopes: dict[int, Any] = {}
    for weight, output in weighted_outputs:
        slopes[output] = slopes.get(output, 0) + Symbol(recorder, weight)
    behind_a_branch: set[int] = set()
    for position in reversed(graph.needed_for(slopes)):
        operation, operands, detail, size = graph.nodes[position]
        if position not in slopes or operation not in (*_PARTIALS, "linear"):
            continue
        slope = slopes[position]
        if operation == "where" or position in behind_a_branch:
            behind_a_branch.update(operands)
        if operation == "linear":  # the slopes go back through the transposed matrix
            (operand,), (matrix, transposed, operations) = operands, detail
            vector, back = recorder.spread(slope, size), (transposed, matrix, operations)
            term: Any = recorder.record("linear", vector, detail=back, size=graph.nodes[operand].size)
            slopes[operand] = slopes.get(operand, 0) + term
            continue
        partials = _PARTIALS[operation](*(Symbol(recorder, node) for node in (position, *operands)))
        for operand, partial in zip(operands, partials, strict=True):
            sign = partial if isinstance(partial, int) else 1
            if sign == 0:
                continue
            if isinstance(partial, int):
                term = slope
            elif operation == "where":
                term = where(partial, slope, 0.0)
            elif position in behind_a_branch:  # a branch that was not taken may hold a NaN, and 0 * NaN is NaN
                term = where(slope, slope * partial, 0.0)
            else:
                term = slope * partial
            if graph.nodes[operand].size < size:  # one number bore on every entry of a vector
                term = recorder.record("total", recorder.spread(term, size), size=1)
            so_far = slopes.get(operand, 0)
            slopes[operand] = so_far + term if sign == 1 else so_far - term
    return [recorder.symbol(slopes.get(position, 0.0)).position for position in inputs]
