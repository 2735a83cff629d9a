"""Compare a function of (x, u, day, p) with its traced graph, without the safety net and without compiling."""

from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from epilib import Problem
from epilib._compiler.graph import Graph
from epilib._compiler.trace import safety_net, tracing
from epilib._core.view import view_of

DAYS = 7
PARAMS = {
    "k": 0.3,
    "w": np.array([1.0, 3.0, 0.5, 2.0]),
    "open": np.array([True, False, True, True]),
    "order": np.array([2, 0, 3, 1]),
    "by_day": np.array([0.5, 0.1, 0.9, 0.2, 0.3, 1.0, 0.7, 0.25]),
    "table": np.arange(32.0).reshape(4, 8) / 7,
}


def flat(value):
    if isinstance(value, tuple | list):
        return np.concatenate([flat(item) for item in value])
    return np.ravel(np.array([value], dtype=float))


def in_python(function, x, u, day):
    with np.errstate(all="ignore"):
        return flat(function(np.array(x, dtype=float), float(u), day, SimpleNamespace(**PARAMS)))


def problem_of(function, size, whole_arrays, net=False):
    """Its second state is the function's result."""

    def step(state, control, day, p):
        return state[0], flat(function(state[0].copy(), control[0], day, p))

    with ExitStack() as changes:
        changes.enter_context(patch.object(tracing, "_SMALL", 0 if whole_arrays else 5000))
        if not net:
            changes.enter_context(patch.object(safety_net, "compare"))
        initial = {"x": [0.3, 0.1, 0.5, 0.2], "y": np.zeros(size)}
        cost = lambda state, p: state[1].sum()  # noqa: E731
        return Problem(step, None, cost, initial=initial, controls={"u": (0, 1)}, params=PARAMS, days=DAYS)


def in_the_graph(problem, x, u, day):
    view = view_of(problem)
    equations, state = view.model.equations, np.concatenate([x, view.initial[4:]])
    inputs = {"state": state, "control": np.array([u], dtype=float), "day": [float(day)], "param": view.params}
    return np.hstack(Graph(equations.nodes).evaluate(list(equations.next_state), inputs))[4:]
