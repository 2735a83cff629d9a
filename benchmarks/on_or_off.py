"""How often default annealing finds the best on-or-off lockdown, as found by trying every plan."""

import itertools
from typing import Any

import numpy as np

import epilib
from epilib._core.view import view_of

WEEKS = 16


def step(state: Any, control: Any, day: Any, p: Any) -> tuple[Any, Any, Any]:
    susceptible, infected, _ = state
    (closed,) = control
    newly_infected = susceptible * (1 - np.exp(-p.beta * (1 - p.effect * closed) * infected))
    return susceptible - newly_infected, (1 - p.recovery) * infected + newly_infected, closed


def running_cost(state: Any, control: Any, day: Any, p: Any) -> Any:
    _, infected, was_closed = state
    (closed,) = control
    overflow = p.overflow * max(infected - p.beds, 0) + p.alarm * (infected > p.beds)
    return infected + p.price * closed + p.switch * abs(closed - was_closed) + overflow


def random_problem(seed: int) -> epilib.Problem:
    """A price for each day closed and for each switch; in turn also a hospital's limit, an alarm and a budget."""
    rng = np.random.default_rng(seed)
    params = {
        "beta": rng.uniform(0.35, 0.7),
        "recovery": rng.uniform(0.15, 0.25),
        "effect": rng.uniform(0.4, 0.8),
        "price": rng.uniform(0.002, 0.03),
        "switch": rng.uniform(0.005, 0.1),
        "beds": rng.uniform(0.03, 0.1),
        "overflow": rng.uniform(1, 10) * (seed % 4 == 1),
        "alarm": rng.uniform(0.05, 0.5) * (seed % 4 == 2),
    }
    return epilib.Problem(
        step,
        running_cost,
        lambda state, p: state[1] / p.recovery,
        initial={"S": 0.999, "I": 0.001, "was_closed": 0},
        controls={"closed": (0, 1)},
        params=params,
        days=7 * WEEKS + 1,
        hold=7,
        budgets={"closed": 7 * int(rng.integers(2, 9))} if seed % 4 == 3 else None,
    ).on_grid(levels=2)


def successes(problem: epilib.Problem, runs: int) -> int:
    plans = np.array(list(itertools.product([0.0, 1.0], repeat=WEEKS)))
    for budget in view_of(problem).budgets:
        plans = plans[7 * plans.sum(axis=1) <= budget.limit]
    best = problem.cost(plans[:, :, None]).min()
    return sum(epilib.anneal(problem, rng=seed).cost <= best * (1 + 1e-12) for seed in range(runs))


def main(problems: int = 100, runs: int = 100) -> None:
    found = np.array([successes(random_problem(seed), runs) for seed in range(problems)])
    for kind, name in enumerate(["switches alone", "hospital's limit", "alarm", "budget"]):
        part = found[kind::4]
        print(f"{name:17} {part.sum():,} of {runs * len(part):,} runs; {part.min()} of {runs} on the worst problem")


if __name__ == "__main__":
    main()
