"""The Python side of every solver: run a kernel in bursts, and wrap up what it found."""

import math
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epilib import grid, people
from epilib.compiler.jit import JIT_ENABLED, for_any_model, pointer
from epilib.layout import Array
from epilib.problem import Problem
from epilib.result import History, Result
from epilib.solvers.space import Space

_BURST_SECONDS = 0.05  # Ctrl-C is noticed between bursts
_SECONDS_BEFORE_BAR = 2.0

# Set in the threads of `repeat`, which Ctrl-C does not reach.
cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)


class Search(NamedTuple):
    """A solver's run, set up and ready to advance. A widget steps through one, and so does the website."""

    problem: Problem
    kernel: Any  # called with the model's kernels, the space, `work`, `run` and a budget; returns whether it has ended
    uses: tuple[str, ...]  # the names of those kernels of the model
    work: Any
    run: Any
    start: Array  # the part of `work` that holds the first plans
    lattice: Array  # on which random first plans lie

    def draw_start(self, stream: np.random.Generator) -> None:
        lower, upper = self.problem.lower, self.problem.upper
        self.start[:] = grid.snap(lower + (upper - lower) * stream.random(self.start.shape), lower, upper, self.lattice)

    def stepper(self) -> Callable[[int], bool]:
        """A function that advances the run by a budget of steps, and says whether it has ended."""
        kernels = (pointer(getattr(self.problem.model, name)) for name in self.uses)
        arguments = (*kernels, Space.of(self.problem), self.work, self.run)
        return partial(for_any_model(self.kernel, *arguments, 1), *arguments)


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        hint = f" Did you mean {problem.__name__}()?" if hasattr(problem, "__name__") else ""
        raise TypeError(f"expected an epilib.Problem, not {type(problem).__name__}.{hint}")


def require_finite_start(run: Any) -> None:
    if not math.isfinite(run.cost):
        raise ValueError(f"no plan with a finite cost was found: all {run.evaluations:,} tried gave NaN or infinity")


def operations_per_plan(problem: Problem) -> int:
    return problem.days * problem.model.work_per_day


class ProgressBar:
    """With `show=None`, a bar that appears only once the work has proved long."""

    def __init__(self, show: bool | None, description: str, unit: str) -> None:
        show = False if show is None and cancelled.get() is not None else show
        self._due = time.monotonic() + (_SECONDS_BEFORE_BAR if show is None else 0.0 if show else math.inf)
        self._options: dict[str, Any] = {"desc": description, "unit": unit, "leave": bool(show), "file": sys.stderr}
        self._bar: Any = None

    def update(self, done: int, total: int | None) -> None:
        if self._bar is None and time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(total=total, initial=done, **self._options)
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(done - self._bar.n)

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def in_bursts(problem: Problem, advance: Callable[[int], bool], result: Callable[[], Result]) -> Result:
    """Call `advance(steps)` until it reports the end. How the work is cut up has no effect on the answer."""
    steps = max(1, 10**8 // operations_per_plan(problem))
    stop = cancelled.get()
    if not JIT_ENABLED:  # plain Python would warn of overflows that compiled kernels ignore
        advance = np.errstate(all="ignore")(advance)
    try:
        while True:
            began = time.monotonic()
            if advance(steps):
                break
            if stop is not None and stop.is_set():
                raise CancelledError
            steps = max(1, int(steps * min(4.0, _BURST_SECONDS / max(time.monotonic() - began, 1e-6))))
    except KeyboardInterrupt as interruption:
        interruption.result = result()  # type: ignore[attr-defined]
        interruption.add_note("The best plan so far is this exception's .result: try sys.last_value.result")
        raise
    return result()


def wrap_up(
    problem: Problem, run: Any, plan: Array, cost: float, converged: bool, message: str, history: History
) -> Result:
    if run.floor < problem.floor and (trouble := problem.negative_people(plan)):
        trouble = f"Every plan tried makes people negative. Under the one returned, {trouble}"
        people.warn(trouble)
        message = f"{message} {trouble}."
    return Result(float(cost), plan.copy(), int(run.evaluations), converged, message, history, problem)
