"""Other libraries' searches, each with a few settings from which the benchmark picks its best."""

import itertools
import random
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import cma
import numpy as np
import simanneal
from scipy import optimize

from benchmarks.speed.timing import Finished, Objective, Outcome, Task, score


class Annealer(simanneal.Annealer):
    """simanneal has no moves of its own. These are the best simple ones that we know for such problems."""

    copy_strategy, updates = "method", 0

    def __init__(self, cost: Objective, seed: int) -> None:
        handler = signal.getsignal(signal.SIGINT)
        super().__init__(np.random.default_rng(seed).uniform(cost.lower, cost.upper).reshape(cost.shape))
        signal.signal(signal.SIGINT, handler)  # it would swallow Ctrl-C
        self.cost, self.bounds = cost.of_plan, list(zip(cost.lower.tolist(), cost.upper.tolist(), strict=False))

    def energy(self) -> float:
        return self.cost(self.state)

    def move(self) -> None:
        """One entry, or a block of days, by a step of any size over three decades, clipped to the bounds."""
        plan, draw = self.state, random.random
        k, j = int(draw() * len(plan)), int(draw() * plan.shape[1])
        low, high = self.bounds[j]
        step = (high - low) * 1e-3 ** draw() * (4 * draw() - 2)
        if draw() < 0.25:
            block = plan[min(k, other := int(draw() * len(plan))) : max(k, other) + 1, j]
            np.minimum(np.maximum(block + step, low), high, out=block)
        else:
            plan[k, j] = min(max(plan[k, j] + step, low), high)


class PlainAnnealer(Annealer):
    """The move that most users would write: one entry, by a normal step of a fixed share of its range."""

    def move(self) -> None:
        k, j = int(random.random() * len(self.state)), int(random.random() * self.state.shape[1])
        low, high = self.bounds[j]
        self.state[k, j] = min(max(self.state[k, j] + random.gauss(0, self.share * (high - low)), low), high)


def with_simanneal(cost: Objective, seed: int, steps: int, hot: float, share: float | None = None) -> None:
    """Temperatures are shares of the optimum. A run that fails is followed by another."""
    random.seed(seed)
    for attempt in itertools.count():
        annealer = (PlainAnnealer if share else Annealer)(cost, 1000 * seed + attempt)
        annealer.share = share
        annealer.steps, annealer.Tmax, annealer.Tmin = steps, hot * cost.goal, 1e-10 * cost.goal
        annealer.anneal()


def with_dual_annealing(cost: Objective, seed: int, **settings: Any) -> None:
    bounds = optimize.Bounds(cost.lower, cost.upper)
    optimize.dual_annealing(cost, bounds, no_local_search=True, maxiter=10**9, maxfun=10**9, rng=seed, **settings)


def with_differential_evolution(cost: Objective, seed: int, members: int, **settings: Any) -> None:
    first = np.random.default_rng(seed).uniform(cost.lower, cost.upper, (members, len(cost.lower)))
    bounds = optimize.Bounds(cost.lower, cost.upper)
    optimize.differential_evolution(cost, bounds, init=first, maxiter=10**9, tol=0, polish=False, rng=seed, **settings)


def with_cma(cost: Objective, seed: int, diagonal: bool) -> None:
    """It searches the unit cube, and restarts with a larger population whenever it stops."""
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "CMA_diagonal": diagonal}
    width = cost.upper - cost.lower
    cma.fmin2(lambda x: cost(cost.lower + width * x), np.full(len(width), 0.5), 0.3, options, restarts=9)


def _grid(**choices: tuple[Any, ...]) -> list[dict[str, Any]]:
    return [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]


PEERS: dict[str, tuple[Callable[..., None], list[dict[str, Any]]]] = {
    "simanneal": (with_simanneal, _grid(steps=(1_000, 3_000, 10_000, 30_000), hot=(1e-3, 1e-6, 1e-9))),
    "simanneal, plain move": (with_simanneal, _grid(steps=(10_000, 100_000), hot=(1e-3, 1e-7), share=(0.01, 0.1, 1))),
    "dual_annealing": (with_dual_annealing, _grid(initial_temp=(0.02, 1, 5230), visit=(2.0, 2.62, 2.9))),
    "differential_evolution": (
        with_differential_evolution,
        _grid(members=(20, 60), strategy=("best1bin", "randtobest1bin"), recombination=(0.3, 0.9)),
    ),
    "CMA-ES": (with_cma, _grid(diagonal=(True, False))),
}


def _solve(search: Callable[..., None], task: Task, limit: float, settings: dict[str, Any], seed: int) -> float:
    cost = Objective(task, limit)
    with suppress(Finished), warnings.catch_warnings(action="ignore"):
        search(cost, seed, **settings)
    return cost.best


def race(name: str, task: Task, limit: float, runs: int) -> Outcome:
    """Choose the settings on other seeds: the quickest to solve it, or if none does, the one that comes nearest."""
    search, options = PEERS[name]
    merits, allowed = [], limit / 5
    for settings in options:
        solve = partial(_solve, search, task, allowed, settings)
        trial = score(solve, task.goal, range(1000, 1001 if allowed > 0.5 else 1005))
        merits.append((trial.is_bound, trial.cost if trial.is_bound else trial.seconds))
        allowed = allowed if trial.is_bound else min(allowed, 1.5 * trial.seconds)
    best = options[merits.index(min(merits))]
    described = ", ".join(f"{key}={value}" for key, value in best.items())
    failed, seconds = min(merits)
    seeds = range(5 * runs if not failed and seconds < limit / 20 else runs)  # a quick peer can afford more
    return score(partial(_solve, search, task, limit, best), task.goal, seeds, described)
