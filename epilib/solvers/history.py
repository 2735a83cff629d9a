"""A record of a run that stays the same size however long the run is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epilib.compiler.jit import inline
from epilib.layout import Array
from epilib.result import History

ROWS = 1024
FIELDS = [("rows", np.int64), ("thinning", np.int64)]


@inline
def row_for(history: Array, run: Any, entry: int) -> int:
    """Where to write entry number `entry`. One entry in 2^thinning is kept, and the latest is always there."""
    if run.rows == len(history):
        for row in range(len(history) // 2):
            for column in range(history.shape[1]):
                history[row, column] = history[2 * row, column]
        run.thinning += 1
    row = int(entry + (1 << run.thinning) - 1) >> run.thinning
    run.rows = row + 1
    return int(row)


def as_history(history: Array, run: Any, columns: Sequence[str]) -> History:
    table = history[: run.rows].T.copy()
    return History({name: table[column] for column, name in enumerate(columns)})
