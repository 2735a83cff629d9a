"""Names for the types that recur. Those of a model's own functions are in `epilib.problem`."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Plan = Array  # a row for each decision, and a column for each control

# What `rng=` takes.
Randomness = int | Sequence[int] | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | None

# A model's kernels. `_compiler.codegen.Writer` says what each does.
Rollout = Callable[[Array, Array, Plan, Array, int, int, float], float]
Costs = Callable[[Array, Array, Array, int, int, float, Array], None]
Adjoint = Callable[[Array, Plan, Array, int, Array, Plan], None]
Slopes = Callable[[Array, int, Array, Array, Array], None]
