"""Random numbers for kernels: the SplitMix64 generator, whose whole state is `run.seed`."""

import numpy as np

from epilib._compiler.backend.jit import inline
from epilib.solvers.state import BaseRun


@inline
def uniform(run: BaseRun) -> float:
    """A number in [0, 1)."""
    run.seed += np.uint64(0x9E3779B97F4A7C15)
    bits = (run.seed ^ (run.seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inline
def below(run: BaseRun, count: int) -> int:
    """One of 0, 1, ..., count - 1."""
    return int(uniform(run) * count)


@inline
def sign(run: BaseRun) -> float:
    return 1.0 if uniform(run) < 0.5 else -1.0
