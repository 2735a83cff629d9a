"""The numbers that every solver keeps. Each adds its own."""

import numpy as np

from epilib._compiler.backend.records import Record


class BaseRun(Record):
    cost: float  # of the plan that the solver holds
    evaluations: int  # plans simulated so far
    floor: float  # a plan that takes a compartment below this has an infinite cost
    seed: np.uint64  # the whole state of the random numbers
    history_rows: int
    history_halvings: int  # how often the history has filled up, and lost every second row
