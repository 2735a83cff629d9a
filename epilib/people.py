"""Guards for states that count people, which cannot be negative."""

import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from epilib.compiler.graph import Equations, Graph
from epilib.layout import Array, Layout

_COMPARTMENT = re.compile(r"[SEIRVHQD]([_\d].*)?|(?i:susceptible|exposed|infect|recovered|removed|vaccinated).*")


class NegativePeopleWarning(RuntimeWarning):
    """A compartment fell below zero, as it does under mass action once beta * I exceeds 1."""


def named_like_compartments(names: Iterable[str]) -> list[str]:
    return [name for name in names if _COMPARTMENT.fullmatch(name)]


def unit(names: Iterable[str], first_state: Array) -> str:
    """What the states are measured in, for the axis of a figure."""
    if not named_like_compartments(names):
        return "value"
    return "share of the population" if np.isclose(first_state.sum(), 1) else "people"


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in epilib the trouble was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("epilib."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, NegativePeopleWarning, stacklevel=level)


def first_negative(states: Array, people: Sequence[int], names: Sequence[str], floor: float) -> str | None:
    """Say which compartment first falls below `floor`, and when."""
    days, columns = np.nonzero(states[:, list(people)] < floor)
    if len(days) == 0:
        return None
    day, column = days[0], people[columns[0]]
    return f"{names[column]} turns negative on day {day} ({states[day, column]:.4g}): more people left it than it held"


def refuse_excess_exits(
    equations: Equations, people: Sequence[int], states: Layout, inputs: Layout, controls: Array, params: Array
) -> None:
    """Refuse a model in which fixed fractions take more people from a compartment than it holds.

    Each compartment is filled alone, so that nobody is infected, and followed for one day under each row of
    `controls`. `inputs` names the controls and then the parameters. A large model's arrays are filled whole.
    """
    graph, whole_arrays = Graph(equations.nodes), bool(equations.blocks)
    counted, compartments = set(people), _places(states, whole_arrays)
    chosen = [(k, name, places) for k, (name, places) in enumerate(compartments) if places[0] in counted]

    def left(settings: Array, size: float = 1.0) -> Array:
        control, param = np.split(settings, [equations.control_count])
        alone = np.zeros((states.size, len(chosen)))
        for case, (_, _, places) in enumerate(chosen):
            alone[places, case] = size
        given = {"control": control, "param": param, "day": [0.0]}
        outputs = [equations.next_state[k] for k, _, _ in chosen]
        if whole_arrays:
            after = [graph.evaluate([node], {**given, "state": x})[0] for node, x in zip(outputs, alone.T, strict=True)]
            return np.array([np.min(values) for values in after]) / size
        after = graph.evaluate(outputs, {**given, "state": alone})
        return np.array([np.broadcast_to(value, len(chosen))[case] for case, value in enumerate(after)]) / size

    for control in controls:
        settings = np.concatenate([control, params])
        staying = left(settings)
        for case in np.flatnonzero(staying < -1e-12).tolist():
            if not np.isclose(staying[case], left(settings, 1e3)[case]):
                continue  # a fixed number leaves, not a fraction
            exits = []
            for name, places in _places(inputs, whole_arrays):
                halved = settings.copy()
                halved[places] /= 2
                exits += [name] * bool(left(halved)[case] != staying[case])
            raise ValueError(
                f"the fractions that leave {chosen[case][1]} each day ({' and '.join(exits) or 'constants'}) "
                f"add to {1 - staying[case]:g}, which is more than 1"
            )


def _places(layout: Layout, whole_arrays: bool) -> list[tuple[str, Any]]:
    if whole_arrays:
        return [(name, np.ravel(places)) for name, places in layout.split(np.arange(layout.size)).items()]
    return [(name, [place]) for place, name in enumerate(layout.entry_names())]
