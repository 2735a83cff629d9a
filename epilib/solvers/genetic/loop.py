"""One generation after another: cross, mutate, cost and select. `state.py` lists what is in `run` and `work`."""

import numpy as np

from epilib._compiler.backend.jit import helper, kernel
from epilib._core.aliases import Costs, Plan, Rollout
from epilib.solvers import history
from epilib.solvers.genetic.state import INVERSE_RANK, RANK, Run, Work
from epilib.solvers.randomness import below, uniform
from epilib.solvers.space import Space, allowed, copy_rows, evaluate
from epilib.solvers.spending import keep_budgets
from epilib.solvers.starts import find_start

_LEAST_COST = 1e-300  # stands in for a cost of zero, whose inverse is infinite


@kernel
def advance(rollout: Rollout, costs: Costs, space: Space, work: Work, run: Run, count: int) -> bool:
    """Breed up to `count` generations from the parents in `work.pool`, and say whether the run has ended."""
    parents = run.population
    if run.evaluations == 0:
        _first_generation(rollout, space, work, run)
    for _ in range(count):
        if run.ended:
            break
        size = _cross(work, run)
        for child in range(parents, size):
            if uniform(run) < run.mutation:
                _mutate(space, work.pool[child], run)
            if len(space.budgets):
                keep_budgets(space, run, work.pool[child], work.pool[child], 0, len(work.best))
        children, start = work.pool[parents:size], work.path[0]
        costs(start, children, space.params, len(work.path), space.hold, run.floor, work.costs[parents:])
        run.evaluations += size - parents

        finite = _sort(work, size)
        run.quiet_generations += 1
        if work.costs[work.order[0]] < run.cost:
            run.cost, run.quiet_generations = work.costs[work.order[0]], 0
            copy_rows(work.pool[work.order[0]], work.best, 0, len(work.best))
        _select(work, run, finite)

        row = work.history[history.row_for(work.history, run, run.generations)]
        run.generations += 1
        row[0], row[1], row[2], row[3] = run.generations, run.evaluations, work.costs[0], run.cost
        run.ended = run.quiet_generations > run.patience or run.evaluations >= run.max_evaluations
    return bool(run.ended)


@helper
def _first_generation(rollout: Rollout, space: Space, work: Work, run: Run) -> None:
    """One parent is made to have a finite cost; any other that has none dies out at the first selection."""
    run.cost = work.costs[0] = find_start(rollout, space, run, work.pool[0], work.best, work.path)
    copy_rows(work.best, work.pool[0], 0, len(work.best))
    for parent in range(1, run.population):
        keep_budgets(space, run, work.pool[parent], work.pool[parent], 0, len(work.best))
        work.costs[parent] = evaluate(rollout, space, run, work.pool[parent], work.path)
    run.ended = not np.isfinite(run.cost)


@helper
def _cross(work: Work, run: Run) -> int:
    """Each pair of parents may have two children, who trade the days between the cuts. Returns the pool's size."""
    pool, decisions, size = work.pool, len(work.best), run.population
    for mother in range(run.population):
        for father in range(mother):
            if uniform(run) < run.crossover:
                cut = 1 + below(run, decisions - 1)
                other_cut = 1 + below(run, decisions - 1) if run.cuts == 2 else decisions
                for keeps, gives in (mother, father), (father, mother):
                    copy_rows(pool[keeps], pool[size], 0, decisions)
                    copy_rows(pool[gives], pool[size], min(cut, other_cut), max(cut, other_cut))
                    size += 1
    return size


@helper
def _mutate(space: Space, plan: Plan, run: Run) -> None:
    for j in range(plan.shape[1]):
        k = below(run, len(plan))
        steps = below(run, 2 * run.most + 1) - run.most
        plan[k, j] = allowed(space, k, j, plan[k, j] + steps * max(run.step_size, space.grid_step[k, j]))


@helper
def _sort(work: Work, size: int) -> int:
    """Put the members whose cost is finite into `work.order`, best first, and return their number."""
    count = 0
    for member in range(size):
        if np.isfinite(work.costs[member]):
            place = count
            while place > 0 and work.costs[work.order[place - 1]] > work.costs[member]:
                work.order[place] = work.order[place - 1]
                place -= 1
            work.order[place] = member
            count += 1
    return count


@helper
def _share(work: Work, run: Run, rank: int, count: int) -> float:
    """The width of a member's slice of the wheel."""
    if run.selection == INVERSE_RANK:
        return 1 / (rank + 1)
    if run.selection == RANK:
        return count - rank
    return float(1 / max(work.costs[work.order[rank]], _LEAST_COST))


@helper
def _select(work: Work, run: Run, count: int) -> None:
    """Stochastic universal sampling: one spin of a wheel that has an evenly spaced pointer for each survivor."""
    total = 0.0
    for rank in range(count):
        total += _share(work, run, rank, count)
    spin, rank, edge = uniform(run), 0, _share(work, run, 0, count)
    for survivor in range(run.population):
        while edge <= (spin + survivor) / run.population * total and rank < count - 1:
            rank += 1
            edge += _share(work, run, rank, count)
        copy_rows(work.pool[work.order[rank]], work.survivors[survivor], 0, len(work.best))
        work.survivor_costs[survivor] = work.costs[work.order[rank]]
    for survivor in range(run.population):
        copy_rows(work.survivors[survivor], work.pool[survivor], 0, len(work.best))
        work.costs[survivor] = work.survivor_costs[survivor]
