"""Places, their people, and who works where."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Array
from epilib._core.labels import Orders

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ROUNDING = 1e-9  # fractions of a population can add up to a hair more than all of it


class Network:
    """Places that are joined by commuters.

    Args:
        places: A text label for each place.
        population: How many people live in each.
        workers: A matrix, sparse or dense: `workers[i, j]` people live in place i and work in place j.

    A pandas Series or DataFrame is matched to the places by its labels.

    Example:
        >>> network = Network(["town", "village"], [9000, 1000], [[4000, 50], [300, 200]])
        >>> network
        Network(2 places: town, village; 10,000 people, of whom 350 work in another place)
        >>> network.workers.sum(axis=1).tolist()
        [4050.0, 500.0]
    """

    def __init__(self, places: Iterable[str], population: ArrayLike, workers: object) -> None:
        self.places = labels(places)
        orders = Orders(places if hasattr(places, "iloc") else self.places)
        population = orders.aligned("population", population)
        self.population = one_each("population", population, self.places, low=0)
        self.population.flags.writeable = False
        self.workers = _matrix(orders.aligned("workers", workers), self.places)
        employed = self.workers.sum(axis=1)
        for place, working, people in zip(self.places, employed, self.population, strict=True):
            if working > people * (1 + ROUNDING):
                raise ValueError(
                    f"{place!r} has more workers ({working:,.12g}) than people ({people:,.12g}). "
                    "A row of workers is a home, and a column is a place of work"
                )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.places, self.population, self.workers)

    def __repr__(self) -> str:
        count = len(self.places)
        shown = self.places if count <= 4 else (*self.places[:2], "...", self.places[-1])
        commuters = abs(self.workers.sum() - self.workers.trace())  # rounding must not print -0
        return (
            f"Network({count:,} {'places' if count > 1 else 'place'}: {', '.join(shown)}; "
            f"{self.population.sum():,.0f} people, of whom {commuters:,.0f} work in another place)"
        )


def labels(places: object) -> tuple[str, ...]:
    if isinstance(places, str | set | frozenset) or not isinstance(places, Iterable):
        raise ValueError(f"places must be a list of labels, not {places!r:.80}")
    places = list(places)
    if not places:
        raise ValueError("a network needs at least one place")
    for place in places:
        if not isinstance(place, str) or not place.strip():
            raise ValueError(f"each place needs a text label, such as '01001', not {place!r:.80}")
    place, times = Counter(places).most_common(1)[0]
    if times > 1:
        raise ValueError(f"places must be unique, but {str(place)!r} appears {times} times")
    return tuple(map(str, places))


def one_each(name: str, value: ArrayLike, places: tuple[str, ...], low: float, high: float = np.inf) -> Array:
    """A finite number for each place."""
    array = checks.floats(name, value)
    if array.shape != (len(places),):
        raise ValueError(f"{name} must have shape ({len(places)},), a number for each place, not {array.shape}")
    wrong = ~(np.isfinite(array) & (low <= array) & (array <= high))
    if wrong.any():
        i = wrong.argmax()
        checks.within(f"{name} of {places[i]!r}", array[i], low, high)
    return array


def _matrix(workers: Any, places: tuple[str, ...]) -> "csr_array":
    from scipy import sparse

    if not sparse.issparse(workers):
        workers = checks.floats("workers", workers)
    elif workers.dtype.kind == "c":
        raise ValueError("workers must be real numbers, not complex ones")
    if workers.shape != (len(places), len(places)):
        raise ValueError(f"workers must have shape {(len(places), len(places))}, [home, work], not {workers.shape}")
    matrix = sparse.csr_array(workers, dtype=np.float64, copy=True)
    wrong = ~(np.isfinite(matrix.data) & (matrix.data >= 0))
    if wrong.any():
        entry = wrong.argmax()
        home, work = places[np.searchsorted(matrix.indptr, entry, side="right") - 1], places[matrix.indices[entry]]
        checks.within(f"workers from {home!r} to {work!r}", matrix.data[entry], 0)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
