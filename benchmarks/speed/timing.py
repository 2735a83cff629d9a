"""The problems, the goal, and how a method's runs are scored."""

import math
import time
import timeit
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

import epilib
from epilib._core.aliases import Array
from epilib._core.view import view_of
from epilib.comparison import CASES

TOLERANCE = 1e-6


class Task(NamedTuple):
    name: str
    problem: epilib.Problem
    goal: float  # the highest cost that counts as solved


class Outcome(NamedTuple):
    """A failed run counts as endless, so the median is known only if over half succeed. Otherwise it is a bound."""

    seconds: float
    solved: int
    runs: int
    cost: float  # the median
    is_bound: bool = False
    settings: str = ""


def tasks() -> list[Task]:
    smooth = {name: case.smooth() for name, case in CASES.items()}
    least = {name: epilib.sweep(problem).cost for name, problem in smooth.items()}
    assert all(least[name] <= case.reference * (1 + 1e-12) for name, case in CASES.items()), "the sweep is off"
    return [Task(name, problem, least[name] * (1 + TOLERANCE)) for name, problem in smooth.items()]


def score(solve: Callable[[int], float], goal: float, seeds: Iterable[int], settings: str = "") -> Outcome:
    """`solve(seed)` returns the cost that it reached."""
    times, costs = [], []
    for seed in seeds:
        began = time.perf_counter()
        costs.append(solve(seed))
        times.append(time.perf_counter() - began)
    solved = np.array(costs) <= goal
    median = float(np.median(np.where(solved, times, np.inf)))
    is_bound = math.isinf(median)
    typical = float(np.median(times)) if is_bound else median
    return Outcome(typical, int(solved.sum()), len(times), float(np.median(costs)), is_bound, settings)


def seconds(call: Callable[[], Any], repeats: int = 15) -> float:
    """The median time of a call that always does the same work."""
    call()
    number = max(1, int(0.005 / timeit.timeit(call, number=1)))
    return float(np.median(timeit.repeat(call, number=number, repeat=repeats))) / number


def side_by_side(first: Callable[[], Any], second: Callable[[], Any]) -> tuple[float, float]:
    """The median times of two calls. Short spells alternate, so that both meet the same noise."""
    one, other = np.median([(seconds(first, 1), seconds(second, 1)) for _ in range(41)], axis=0)
    return float(one), float(other)


class Finished(Exception):
    pass


class Objective:
    """The model's compiled kernel, with no checks round it, as a function of a flat plan.

    It ends a peer's run as soon as the goal is reached, which the peer could not know for itself, or time is up.
    """

    def __init__(self, task: Task, limit: float) -> None:
        problem, view = task.problem, view_of(task.problem)
        self.kernel, self.path, self.params = view.model.rollout, view.new_path(), view.new_params()
        self.lower, self.upper, self.shape = problem.lower.ravel(), problem.upper.ravel(), problem.lower.shape
        self.goal, self.best, self.floor = task.goal, math.inf, view.floor
        self.deadline = time.perf_counter() + limit

    def of_plan(self, plan: Array) -> float:
        cost: float = self.kernel(self.path, self.path, plan, self.params, 0, 1, self.floor)
        if cost < self.best:
            self.best = cost
        if cost <= self.goal or time.perf_counter() > self.deadline:
            raise Finished
        return cost if cost < 1e6 else 1e6  # some peers cannot take the infinite cost of negative people

    def __call__(self, flat: Array) -> float:
        return self.of_plan(np.ascontiguousarray(flat).reshape(self.shape))
