"""Charge for a quantity's peak, by way of one more state that remembers its highest value so far."""

import numpy as np

from epilib._compiler.graph import Equations, Graph
from epilib._compiler.trace.symbols import Recorder, Symbol, where


def charged(equations: Equations) -> Equations:
    """The equations of a plan's whole cost, with no readings. The new state is the last, and starts at any value."""
    equations = equations._replace(readings=(), last_readings=())
    if equations.peak is None:
        return equations
    recorder = Recorder(Graph(equations.nodes))
    quantity, day = Symbol(recorder, equations.peak), recorder.record("day", detail=0)
    so_far = np.maximum(quantity, recorder.record("state", detail=equations.state_count))  # type: ignore[call-overload]
    remembered = where(day == 0, quantity, so_far)
    final_cost = Symbol(recorder, equations.final_cost) + so_far
    return equations._replace(
        nodes=tuple(recorder.graph.nodes),
        next_state=(*equations.next_state, remembered.position),
        final_cost=final_cost.position,
        blocks=(*equations.blocks, 1) if equations.blocks else (),
        peak=None,
    )
