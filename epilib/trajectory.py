"""What a simulation returns."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from epilib._core.aliases import Array
from epilib._core.checks import unknown_name
from epilib.layout import Layout

if TYPE_CHECKING:
    import pandas as pd


class UnknownNameError(KeyError):
    """A KeyError whose message prints as a sentence."""

    def __str__(self) -> str:
        return str(self.args[0])


class Trajectory(Mapping[str, Array]):
    """The states of a model on every day.

    `trajectory["I"]` has the day as its first axis, followed by the state's own axes if it is an array.
    One entry of an array can be had by its name in `problem.state_names`, such as `trajectory["I_x"]`.

    Attributes:
        states: Everything at once, with shape (days, len(state_names)).
        clock: What `times` measures: "day", or "time" for a problem made by `Problem.from_ode`.

    Example:
        >>> from epilib import problems
        >>> path = problems.combined().simulate()
        >>> path["I"].shape, path["I_x"].shape, path.to_frame().shape
        ((50, 2), (50,), (50, 4))
    """

    clock, _step_length, _first_day = "day", 1.0, 0  # an earlier pickle has none of these

    def __init__(
        self, states: Array, layout: Layout, clock: str = "day", step_length: float = 1.0, first_day: int = 0
    ) -> None:
        self.states, self._layout = states, layout
        self.clock, self._step_length, self._first_day = clock, step_length, first_day

    @property
    def times(self) -> Array:
        """The day or the time of each row of `states`."""
        return (self._first_day + np.arange(len(self.states), dtype=np.float64)) * self._step_length

    @property
    def state_names(self) -> tuple[str, ...]:
        """A label for each column of `states`."""
        return self._layout.entry_names()

    @property
    def labels(self) -> tuple[str, ...]:
        """The places or groups along the axes of array-valued states."""
        return self._layout.labels

    def __getitem__(self, name: str) -> Array:
        if name in self._layout.shapes:
            part: Array = self._layout.split(self.states)[name]
            return part
        if name in self.state_names:
            return self.states[:, self.state_names.index(name)]
        raise UnknownNameError(unknown_name("state", name, dict.fromkeys([*self, *self.state_names])))

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout.shapes)

    def __len__(self) -> int:
        return len(self._layout.shapes)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row for each day or time, and a column for each state."""
        import pandas as pd  # slow to import, and most runs never need it

        index = range(self._first_day, self._first_day + len(self.states)) if self.clock == "day" else self.times
        return pd.DataFrame(self.states, index, list(self.state_names), copy=True).rename_axis(self.clock)

    def __repr__(self) -> str:
        return f"Trajectory({self.clock}s={len(self.states)}, states={list(self)})"
