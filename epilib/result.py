"""What a solver returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from epilib._core.aliases import Array
from epilib._core.checks import unknown_name
from epilib.problem import Problem
from epilib.trajectory import UnknownNameError

if TYPE_CHECKING:
    import pandas as pd


class History(Mapping[str, Array]):
    """Columns of numbers recorded along a run, as in `history["cost"]`. Each solver lists its own columns."""

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self._columns = dict(columns)

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            raise UnknownNameError(unknown_name("column", name, self._columns))
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def to_frame(self) -> "pd.DataFrame":
        """The columns as a table."""
        import pandas as pd  # slow to import, and most runs never need it

        return pd.DataFrame(self._columns)

    def __repr__(self) -> str:
        return f"History(rows={len(self['cost'])}, columns={list(self)})"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best plan that a solver found.

    Attributes:
        cost: Exactly `problem.cost(controls)`.
        controls: The plan, with shape (decisions, controls).
        evaluations: How many plans the search simulated.
        converged: Whether the search came to rest at a minimum, and a last check found no lower cost. That does not
            prove that the minimum is the global one.
        message: Why it stopped.
        history: The cost along the run.
        problem: The problem that was solved.
        prices: By the name of a limit, what one more unit of each day's ceiling would save: its Lagrange multipliers.
            They are NaN where they are not known: on a grid, or if the run has not converged.

    Example:
        >>> from epilib import problems, sweep
        >>> result = sweep(problems.vaccination())
        >>> result.converged, result.cost == result.problem.cost(result.controls), list(result.history)
        (True, True, ['sweep', 'cost', 'gap'])
    """

    cost: float
    controls: Array
    evaluations: int
    converged: bool
    message: str
    history: History
    problem: Problem
    _prices: Mapping[str, Array] | None = None  # an earlier pickle has none

    @property
    def prices(self) -> Mapping[str, Array]:
        return self._prices or {}

    def __repr__(self) -> str:
        decisions, controls = self.controls.shape
        return (
            f"Result(cost={self.cost:.8g}, controls=<{decisions} x {controls} plan>, "
            f"evaluations={self.evaluations}, converged={self.converged},\n       message={self.message!r})"
        )
