"""The genetic algorithm of Fallas-Monge, Chavarría-Molina and Alpízar-Brenes."""

from typing import Any

import numpy as np

from epilib import checks
from epilib.compiler.records import new_record
from epilib.problem import MAX_VALUES, Problem
from epilib.result import Result
from epilib.solvers import genetic_kernel, history, running

_SELECTIONS = {
    "inverse rank": genetic_kernel.INVERSE_RANK,
    "rank": genetic_kernel.RANK,
    "inverse cost": genetic_kernel.INVERSE_COST,
}


@checks.lists_its_arguments
def genetic(
    problem: Problem,
    rng: Any = None,
    *,
    population: int = 15,
    crossover: float = 0.95,
    mutation: float = 0.55,
    patience: int = 150,
    cuts: int | None = None,
    step: float = 0.001,
    most: int = 10,
    selection: str = "inverse rank",
    max_evaluations: int = 10**8,
    progress: bool | None = None,
) -> Result:
    """Breed plans: cross them, mutate the children, and select the next parents from parents and children together.

    This is the paper's algorithm A, and the defaults are its settings for SIR2P. The paper leaves three things open,
    which are settled here as follows. Every pair of parents may cross. Only children mutate, by n steps with n from
    -`most` to `most`. And a plan's share of the selection wheel is given by `selection`.

    Unlike `anneal` it adapts nothing: its plans lie on a lattice of `step`, which must suit the controls' units.

    Args:
        problem: Any problem.
        rng: A seed, or anything else that `numpy.random.default_rng` accepts.
        population: The number of parents.
        crossover: The chance that a pair of parents has two children.
        mutation: The chance that a child has one decision of each control changed.
        patience: Stop after more than this many generations without a better plan.
        cuts: 1 or 2. By default, as in the paper, 2 for a single control and 1 for several.
        step: The size of one step of mutation. On a coarser grid it is the grid's step.
        most: The most steps in one mutation.
        selection: The share of the plan ranked k-th of n: "inverse rank" (1/k), "rank" (n + 1 - k), or "inverse cost".
        max_evaluations: Stop with the generation in which so many plans have been costed.
        progress: Whether to show a progress bar. By default one appears after two seconds.

    Returns:
        A `Result` whose history has the columns "generation", "evaluations", "cost" (the best parent's) and "best".

    Example:
        >>> from epilib import problems
        >>> genetic(problems.vaccination(), rng=0).controls.round(3).ravel().tolist()
        [0.8, 0.8, 0.198]
    """
    search = begin(
        problem,
        rng,
        population=population,
        crossover=crossover,
        mutation=mutation,
        patience=patience,
        cuts=cuts,
        step=step,
        most=most,
        selection=selection,
        max_evaluations=max_evaluations,
    )
    breed, work, run = search.stepper(), search.work, search.run

    def advance(plans: int) -> bool:
        ended = breed(max(plans // len(work.pool), 1))
        running.require_finite_start(run)
        if run.selection == genetic_kernel.INVERSE_COST and run.cost < 0:
            raise ValueError(f'selection="inverse cost" needs costs that are not negative, and met {run.cost:g}')
        bar.update(run.generations, None)
        return ended

    def result() -> Result:
        record = history.as_history(work.history, run, genetic_kernel.COLUMNS)
        return running.wrap_up(problem, run, work.best, run.cost, *_verdict(run), record)

    with running.ProgressBar(progress, "breeding", " generations") as bar:
        return running.in_bursts(problem, advance, result)


def begin(
    problem: Problem,
    rng: Any,
    *,
    population: int,
    crossover: float,
    mutation: float,
    patience: int,
    cuts: int | None,
    step: float,
    most: int,
    selection: str,
    max_evaluations: int,
) -> running.Search:
    """Check the arguments of `genetic`, and set up its run."""
    running.require_problem(problem)
    stream = checks.generator(rng)
    lower = problem.lower
    run = new_record(genetic_kernel.RUN)
    run.seed, run.floor = stream.integers(2**64, dtype=np.uint64), problem.floor
    run.population = parents = checks.whole(
        "population", population, 2, min(200, int((MAX_VALUES / lower.size) ** 0.5))
    )
    run.crossover, run.mutation = checks.fraction("crossover", crossover), checks.fraction("mutation", mutation)
    run.patience = checks.whole("patience", patience, 0, 10**6)
    run.cuts = (2 if lower.shape[1] == 1 else 1) if cuts is None else checks.whole("cuts", cuts, 1, 2)
    run.step, run.most = checks.between("step", step, 0), checks.whole("most", most, 1)
    run.selection = _SELECTIONS[checks.one_of("selection", selection, _SELECTIONS)]
    run.max_evaluations = checks.whole("max_evaluations", max_evaluations, 1)

    pool = np.zeros((parents**2, *lower.shape))
    lattice = np.where(problem.grid_step > 0, problem.grid_step, step)
    work = genetic_kernel.Work(
        pool=pool,
        costs=np.zeros(len(pool)),
        order=np.zeros(len(pool), np.int64),
        survivors=pool[:parents].copy(),
        survivor_costs=np.zeros(parents),
        best=pool[0].copy(),
        path=problem.new_path(),
        history=np.zeros((history.ROWS, len(genetic_kernel.COLUMNS))),
    )
    search = running.Search(problem, genetic_kernel.advance, ("rollout", "costs"), work, run, pool[:parents], lattice)
    search.draw_start(stream)
    return search


def _verdict(run: Any) -> tuple[bool, str]:
    if run.quiet > run.patience:
        return True, f"No better plan in the last {run.quiet:,} of {run.generations:,} generations."
    if run.done:
        return False, f"Reached the limit of max_evaluations after {run.generations:,} generations."
    return False, f"Interrupted after {run.generations:,} generations."
