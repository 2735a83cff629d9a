"""Simulated annealing."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epilib import checks, neighbourhoods
from epilib.compiler.records import new_record
from epilib.layout import Array
from epilib.neighbourhoods import FallasMonge, Neighbourhood, Thesis
from epilib.problem import Problem
from epilib.result import Result
from epilib.solvers import annealing_kernel, history, running
from epilib.solvers import annealing_state as state

_SCHEDULES = {"geometric": state.GEOMETRIC, "linear": state.LINEAR, "logarithmic": state.LOGARITHMIC}
_PATIENCE = 5 * 10**10  # operations, or some twenty seconds: a large problem gets fewer trials, or none
_TRIAL_MOVES = 100  # for each free entry: about what two trials and a finish need
_NO_LIMIT = 2**62


@checks.lists_its_arguments
def anneal(
    problem: Problem,
    rng: Any = None,
    *,
    moves: int | None = None,
    schedule: str | None = None,
    start_temperature: float | None = None,
    final_temperature: float | None = None,
    acceptance: float | None = None,
    cooling_rate: float | None = None,
    chain_length: int | None = None,
    neighbourhood: Neighbourhood | str = "adaptive",
    start: ArrayLike | None = None,
    progress: bool | None = None,
) -> Result:
    """Search for the best plan by simulated annealing (Kirkpatrick et al. 1983; Alpízar 2011, chapter 2).

    A move that lowers the cost is accepted, and one that raises it by d is accepted with probability exp(-d / T).
    The temperature T falls in stages, and the best plan seen is returned.

    Given only the problem, it measures the cost's ups and downs to choose T, cools quickly from several random plans
    until they agree, and cools the best of them slowly until the cost stops falling. If you set any argument from
    `moves` to `neighbourhood`, it cools once, as you say, and chooses only what you leave out. A problem too large for
    several coolings gets one, of some twenty seconds; `moves` allows more.

    Args:
        problem: Any problem.
        rng: A seed, or anything else that `numpy.random.default_rng` accepts.
        moves: How many moves to try.
        schedule: The temperature of stage k: "geometric" (T_0 r^k, the default), "linear" (T_0 - b k) or
            "logarithmic" (T_0 / (1 + c log(1 + k))). The constants are fitted so that the last stage is at the final
            temperature; a logarithmic schedule with no `final_temperature` has c = 1.
        start_temperature: T_0, in units of cost.
        final_temperature: By default, low enough to leave no trace in the cost's first eight digits.
        acceptance: Choose T_0 so that this share of the uphill moves from the starting plan passes; 0.5 by default.
        cooling_rate: The r of a geometric schedule. The run then ends at the final temperature, or at `moves`.
        chain_length: The moves in each stage.
        neighbourhood: "adaptive", "thesis", "fallas-monge", or an object from `epilib.neighbourhoods`.
        start: A plan to improve. With no other settings the run starts cool, and so stays in that plan's valley.
        progress: Whether to show a progress bar. By default one appears after two seconds.

    Returns:
        A `Result`. Its history has a row for each stage (every second, fourth, ... beyond 1,024 stages) and the
        columns "move", "temperature", "cost", "best" and "acceptance".

    Example:
        >>> from epilib import problems
        >>> round(anneal(problems.travel(), rng=0).cost, 5)
        4.52339
    """
    search = begin(
        problem,
        rng,
        moves=moves,
        schedule=schedule,
        start_temperature=start_temperature,
        final_temperature=final_temperature,
        acceptance=acceptance,
        cooling_rate=cooling_rate,
        chain_length=chain_length,
        neighbourhood=neighbourhood,
        start=start,
    )
    step, work, run = search.stepper(), search.work, search.run

    def advance(budget: int) -> bool:
        ended = step(budget)
        running.require_finite_start(run)
        bar.update(run.moves, _expected_moves(run))
        return ended

    def result() -> Result:
        record = history.as_history(work.history, run, state.COLUMNS)
        return running.wrap_up(problem, run, work.best, run.best_cost, *_verdict(run), record)

    with running.ProgressBar(progress, "annealing", " moves") as bar:
        return running.in_bursts(problem, advance, result)


def begin(
    problem: Problem,
    rng: Any,
    *,
    moves: int | None,
    schedule: str | None,
    start_temperature: float | None,
    final_temperature: float | None,
    acceptance: float | None,
    cooling_rate: float | None,
    chain_length: int | None,
    neighbourhood: Neighbourhood | str,
    start: ArrayLike | None,
) -> running.Search:
    """Check the arguments of `anneal`, and set up its run."""
    running.require_problem(problem)
    stream = checks.generator(rng)
    neighbourhood = neighbourhoods.resolve(neighbourhood)
    run = new_record(state.RUN)
    run.seed, run.floor = stream.integers(2**64, dtype=np.uint64), problem.floor
    is_on_or_off = problem.is_on_grid and (problem.grid_step == problem.upper - problem.lower).all()
    run.effort = 3.0 if is_on_or_off else 1.0  # with no small steps to take, only slow cooling finds the way
    work = state.Work.for_problem(problem)
    lattice = _lattice(problem, neighbourhood)
    search = running.Search(problem, annealing_kernel.advance, ("rollout",), work, run, work.trial, lattice)
    if start is None:
        search.draw_start(stream)
    else:
        search.start[:] = problem.feasible_plan("start", start)
    _set_neighbourhood(run, neighbourhood, problem, len(work.free))
    _set_temperatures(run, schedule, start_temperature, final_temperature, acceptance, cooling_rate)
    settings = (moves, schedule, start_temperature, final_temperature, acceptance, cooling_rate, chain_length)
    left_to_itself = run.neighbourhood == state.ADAPTIVE and all(setting is None for setting in settings)
    affordable = max(_PATIENCE // running.operations_per_plan(problem), 100)
    is_large = affordable < _TRIAL_MOVES * len(work.free)
    if left_to_itself and not (is_large and start is None):
        run.first_phase = state.TRIAL if start is None else state.FINISHING
        run.max_moves = affordable if is_large else 10**6 + 50_000 * len(work.free)
        run.trial_budget = min(run.max_moves // 2, 2 * affordable // 5)
    else:
        run.first_phase = state.SCHEDULED
        _set_lengths(run, affordable if left_to_itself else moves, chain_length, len(work.free))
    return search


def _lattice(problem: Problem, neighbourhood: Neighbourhood) -> Array:
    """Fixed steps start on their own lattice, which passes through the bounds."""
    if isinstance(neighbourhood, Thesis):
        return neighbourhood.step * (problem.upper - problem.lower)
    return np.full(problem.lower.shape, neighbourhood.step if isinstance(neighbourhood, FallasMonge) else 0.0)


def _set_neighbourhood(run: Any, neighbourhood: Neighbourhood, problem: Problem, entries: int) -> None:
    if isinstance(neighbourhood, Thesis):
        if neighbourhood.entries > entries > 0:
            raise ValueError(f"a move cannot change {neighbourhood.entries} entries of a plan that has {entries} free")
        run.neighbourhood, run.count, run.step = state.THESIS, neighbourhood.entries, neighbourhood.step
    elif isinstance(neighbourhood, FallasMonge):
        if 2 * neighbourhood.step * neighbourhood.most <= problem.grid_step.max():
            raise ValueError(f"{neighbourhood} cannot reach the next level of a grid of {problem.grid_step.max():g}")
        run.neighbourhood, run.count, run.step = state.FALLAS_MONGE, neighbourhood.most, neighbourhood.step


def _set_temperatures(
    run: Any, schedule: str | None, start: float | None, final: float | None, acceptance: float | None, rate: Any
) -> None:
    run.schedule = _SCHEDULES[checks.one_of("schedule", "geometric" if schedule is None else schedule, _SCHEDULES)]
    run.start_temperature = math.nan if start is None else checks.between("start_temperature", start, 0)
    run.final_temperature = math.nan if final is None else checks.between("final_temperature", final, 0)
    run.acceptance = 0.5 if acceptance is None else checks.between("acceptance", acceptance, 0, 1)
    run.cooling_rate = math.nan if rate is None else checks.between("cooling_rate", rate, 0, 1)
    if start is not None and acceptance is not None:
        raise ValueError("start_temperature and acceptance both set the starting temperature: give only one")
    if run.final_temperature > run.start_temperature:
        raise ValueError(f"final_temperature, {final:g}, is above start_temperature, {start:g}")
    if rate is not None and run.schedule != state.GEOMETRIC:
        raise ValueError(f"cooling_rate belongs to the geometric schedule, not the {schedule} one")


def _set_lengths(run: Any, moves: int | None, chain_length: int | None, entries: int) -> None:
    usual_chain = max(2 * entries, 20) if chain_length is None else checks.whole("chain_length", chain_length, 1)
    if moves is not None:
        run.max_moves = checks.whole("moves", moves, 1)
    else:
        run.max_moves = _NO_LIMIT if run.cooling_rate > 0 else max(20_000, 1000 * entries, 100 * usual_chain)
    fitted = chain_length is None and not run.cooling_rate > 0
    run.chain_length = min(usual_chain, max(run.max_moves // 100, 1)) if fitted else usual_chain


def _expected_moves(run: Any) -> int | None:
    if run.first_phase != state.SCHEDULED:
        return None
    stages = math.nan
    if run.cooling_rate > 0:
        stages = (math.log(run.final_temperature) - math.log(run.start_temperature)) / math.log(run.cooling_rate)
    total = min(run.max_moves, (max(int(stages), 0) + 1) * run.chain_length) if stages == stages else run.max_moves
    return None if total == _NO_LIMIT else int(total)


def _verdict(run: Any) -> tuple[bool, str]:
    after = f"after {run.moves:,} moves"
    if run.phase == state.FLAT:
        return True, "Every plan tried has the same cost, or none that is finite, so there is nothing to cool."
    if run.phase == state.SETTLED and run.agreeing == 1 and run.trials == state.MAX_TRIALS:
        return False, f"Only one of {run.trials} trials found this valley, so there may well be a lower one."
    if run.phase == state.SETTLED:
        return True, f"The cost stopped falling {after}."
    if run.phase != state.UNSETTLED:
        return False, f"Interrupted {after}."
    if run.moves == run.max_moves:
        return False, f"Reached the limit of {run.moves:,} moves before the cost settled. Allow more with moves=."
    return False, f"Reached the final temperature {after}, before the cost settled."
