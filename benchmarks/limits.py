"""The solvers under limits, beside CasADi with IPOPT: python -m benchmarks.limits [speed] [seeds] [random]

speed    the first eight problems of the literature, to one part in 100,000
seeds    default `anneal` on the same eight, from ten seeds
random   both solvers on random problems that nothing was tuned to
"""

import sys
import time
from collections import Counter

import numpy as np

from benchmarks.speed import ipopt
from benchmarks.speed.timing import Task, score
from epilib import Result, anneal, sweep
from tests import literature, random_limits

SWEEP_WITHIN, ANNEAL_WITHIN = 1e-5, 1e-3
EIGHT = list(literature.PROBLEMS.items())[:8]
FIRST_UNSEEN = 5000  # the solvers' constants were chosen on lower seeds


def fair_cost(result: Result) -> float:
    return ipopt.fair_cost(result.problem, result.controls)


def speed() -> None:
    print("| Problem | `sweep` | IPOPT | Ratio | IPOPT's best settings |\n|---|---|---|---|---|")
    for name, (make, least) in EIGHT:
        task = Task(name, make(), least * (1 + SWEEP_WITHIN))
        sweep(task.problem, progress=False)
        theirs = ipopt.race(task, 9)
        ours = score(lambda seed, problem=task.problem: fair_cost(sweep(problem)), task.goal, range(9))  # type: ignore[misc]
        times = [f"{1e3 * each.seconds:.3g} ms{' (missed)' * each.is_bound}" for each in (ours, theirs)]
        print(f"| {name} | {' | '.join(times)} | {theirs.seconds / ours.seconds:.2g} | {theirs.settings} |", flush=True)


def seeds() -> None:
    print("| Problem | Within 0.1% | Missed, yet converged | Worst excess | Longest |\n|---|---|---|---|---|")
    for name, (make, least) in EIGHT:
        problem, runs = make(), []
        anneal(problem, moves=1)
        for seed in range(10):
            began, result = time.perf_counter(), anneal(problem, seed, progress=False)
            runs.append((fair_cost(result) / least - 1, result.converged, time.perf_counter() - began))
        excess, converged, seconds = np.array(runs).T
        missed = excess > ANNEAL_WITHIN
        counts = f"{np.sum(~missed)} | {missed @ converged:.0f}"
        print(f"| {name} | {counts} | {excess.max():.1e} | {seconds.max():.1f} s |", flush=True)


def random(count: int = 60) -> None:
    """A run that is too high is *in another valley* if IPOPT, started from its plan, cannot lower it by as much."""
    outcomes: dict[str, Counter[str]] = {"sweep": Counter(), "anneal": Counter()}
    for seed in range(FIRST_UNSEEN, FIRST_UNSEEN + count):
        problem = random_limits.limited(seed)
        strict = {"tol": 1e-10, "max_iter": 500, "bound_relax_factor": 0}
        least = ipopt.fair_cost(problem, ipopt.solver(problem, True, strict)())
        for name, solve, within in ("sweep", sweep, SWEEP_WITHIN), ("anneal", anneal, ANNEAL_WITHIN):
            result = solve(problem, rng=seed, progress=False)
            cost, said = fair_cost(result), "converged" if result.converged else "not converged"
            outcome = "lower" if cost < least * (1 - within) else "equal" if cost <= least * (1 + within) else "higher"
            if outcome == "higher":
                near = {"mu_strategy": "monotone", "mu_init": 1e-9 * cost, "bound_push": 1e-9, "slack_bound_push": 1e-9}
                again = ipopt.fair_cost(problem, ipopt.solver(problem, True, strict | near)(result.controls))
                outcome += (
                    f" by {cost / least - 1:.1e}, {'stalled' if again < cost * (1 - within) else 'in another valley'}"
                )
            outcomes[name][f"{outcome}, {said}"] += 1
    for name, counts in outcomes.items():
        print(name, "against IPOPT:", dict(counts.most_common()))


if __name__ == "__main__":
    for part in speed, seeds, random:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
