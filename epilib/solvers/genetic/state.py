"""All that the genetic algorithm remembers between one generation and the next."""

from typing import NamedTuple

import numpy as np

from epilib._core.aliases import Array, Integers, Plan
from epilib._core.view import view_of
from epilib.problem import Problem
from epilib.solvers import history
from epilib.solvers.state import BaseRun

INVERSE_RANK, RANK, INVERSE_COST = range(3)  # the kinds of selection
COLUMNS = ("generation", "evaluations", "cost", "best")  # of the history


class Run(BaseRun):
    """Its `cost` is the best so far."""

    # The arguments of `genetic`.
    population: int
    crossover: float
    mutation: float
    patience: int
    cuts: int
    step_size: float
    most: int
    selection: int
    max_evaluations: int

    generations: int
    quiet_generations: int  # since the best plan was found
    ended: bool


class Work(NamedTuple):
    pool: Array  # the parents, and after them a place for two children from every pair
    costs: Array
    order: Integers  # the pool's members from best to worst
    survivors: Array
    survivor_costs: Array
    best: Plan
    path: Array
    history: Array

    @classmethod
    def for_problem(cls, problem: Problem, parents: int) -> "Work":
        members, shape = parents**2, problem.lower.shape
        return cls(
            pool=np.zeros((members, *shape)),
            costs=np.zeros(members),
            order=np.zeros(members, np.int64),
            survivors=np.zeros((parents, *shape)),
            survivor_costs=np.zeros(parents),
            best=np.zeros(shape),
            path=view_of(problem).new_path(),
            history=np.zeros((history.ROWS, len(COLUMNS))),
        )
