"""From the arguments of `genetic` to a run that is ready for `loop.py`, and from its end to a verdict."""

import numpy as np

from epilib._compiler.backend.records import new_record
from epilib._core import checks
from epilib._core.aliases import Plan, Randomness
from epilib.problem import MAX_VALUES, Problem
from epilib.solvers.driver import FLAT, RandomSearch
from epilib.solvers.genetic import loop, state
from epilib.solvers.last_check import LastCheck

_SELECTIONS = {"inverse rank": state.INVERSE_RANK, "rank": state.RANK, "inverse cost": state.INVERSE_COST}
_MAX_POPULATION = 200  # every pair has children, so a generation grows as the square of this
_MAX_PATIENCE = 10**6


class GeneticSearch(RandomSearch):
    kernel, uses, columns = loop.advance, ("rollout", "costs"), state.COLUMNS
    counter, activity = "generations", "breeding"
    work: state.Work
    run: state.Run

    def __init__(
        self,
        problem: Problem,
        rng: Randomness,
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
    ) -> None:
        super().__init__(problem)
        problem = self.problem
        if self.view.limits:
            raise ValueError("genetic is the papers' algorithm, which has no way to keep limits. Use anneal or sweep")
        stream = checks.generator(rng)
        run = self.run = new_record(state.Run)
        run.seed, run.floor = stream.integers(2**64, dtype=np.uint64), self.view.floor
        largest = min(_MAX_POPULATION, int((MAX_VALUES / problem.lower.size) ** 0.5))
        run.population = parents = checks.whole("population", population, 2, largest)
        run.crossover, run.mutation = checks.fraction("crossover", crossover), checks.fraction("mutation", mutation)
        run.patience = checks.whole("patience", patience, 0, _MAX_PATIENCE)
        if cuts is None:
            cuts = 2 if len(problem.control_names) == 1 else 1
        run.cuts = checks.whole("cuts", cuts, 1, 2)
        run.step_size, run.most = checks.between("step", step, 0), checks.whole("most", most, 1)
        run.selection = _SELECTIONS[checks.one_of("selection", selection, _SELECTIONS)]
        run.max_evaluations = checks.whole("max_evaluations", max_evaluations, 1)

        self.work = state.Work.for_problem(problem, parents)
        self.plans_per_iteration = len(self.work.pool)
        self.start, self.lattice = self.work.pool[:parents], np.where(problem.grid_step > 0, problem.grid_step, step)
        self.draw_start(stream)

    def advance(self, count: int) -> bool:
        ended = super().advance(count)
        if self.run.selection == state.INVERSE_COST and self.run.cost < 0:
            raise ValueError(f'selection="inverse cost" needs costs that are not negative, and met {self.run.cost:g}')
        return ended

    def best(self) -> tuple[Plan, float]:
        return self.work.best, self.run.cost

    def verdict(self) -> tuple[bool, str]:
        run = self.run
        if run.quiet_generations > run.patience:
            check = LastCheck(self.problem, self.work.best, run.floor)
            check.shift_controls(thorough=True)
            doubt = FLAT if check.is_flat else self.doubt(check)
            quiet = f"No better plan in the last {run.quiet_generations:,} of {run.generations:,} generations."
            return doubt is None, f"{quiet} {doubt or ''}".strip()
        if run.ended:
            return False, f"Reached the limit of max_evaluations after {run.generations:,} generations."
        return False, f"Interrupted after {run.generations:,} generations."
