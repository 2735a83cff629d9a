"""Compute a widget's scenes in Python. web/static/engine.js does the same with WebAssembly."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from epilib.solvers import history, running
from epilib.widgets.declaration import Declaration
from epilib.widgets.runs import Annealing, Breeding, Run, fixed_parts
from epilib.widgets.scene import Show

FRAMES, SECONDS = 60, 2.5  # of a run that is being watched
_PATIENCE = 0.15  # seconds after which a run that has not ended is shown as it stands


class Player:
    """Keeps each run until a control that it depends on changes."""

    def __init__(self, declaration: Declaration) -> None:
        self.declaration = declaration
        self.asked = False  # whether the button has been pressed, for runs that wait for it
        self._runs: dict[str, _Progress] = {}

    def finished(self, values: Mapping[str, Any]) -> Show:
        *_, last = self.scenes(values, patience=np.inf)
        return last

    def scenes(self, values: Mapping[str, Any], patience: float = _PATIENCE) -> Iterator[Show]:
        """The scene at these values, after one now and then if the runs take long."""
        due = time.monotonic() + patience
        self._begin(values)
        while going := self._going():
            for progress in going:
                progress.advance(progress.burst)
            if time.monotonic() > due and self._going():
                yield self._scene(values)
                due = time.monotonic() + patience
        yield self._scene(values)

    def slowly(self, values: Mapping[str, Any]) -> Iterator[Show]:
        """The runs from their beginning, in `FRAMES` scenes. Most happens early, so they gather speed as they go."""
        self.asked = True
        self.finished(values)
        lengths = {name: progress.steps for name, progress in self._runs.items()}
        self._runs.clear()
        self._begin(values)
        for frame in range(1, FRAMES + 1):
            for name, progress in self._runs.items():
                target = math.ceil(lengths[name] * (frame / FRAMES) ** 3)
                while not progress.ended and (progress.steps < target or frame == FRAMES):
                    progress.advance(min(max(target - progress.steps, 1), progress.burst))
            yield self._scene(values)

    def _begin(self, values: Mapping[str, Any]) -> None:
        for name, run in self.declaration.runs.items():
            seed, started = values[self.declaration.seed], self.asked or not run.button
            key = [started, seed, *(values[need] for need in run.needs)]
            if name not in self._runs or self._runs[name].key != key:
                self._runs[name] = _Progress(run, run.begin(values, seed), started, key)

    def _going(self) -> list["_Progress"]:
        return [progress for progress in self._runs.values() if progress.started and not progress.ended]

    def _scene(self, values: Mapping[str, Any]) -> Show:
        return self.declaration.scene(values, {name: progress.now() for name, progress in self._runs.items()})


class _Progress:
    def __init__(self, declared: Annealing | Breeding, search: running.Search, started: bool, key: list[Any]) -> None:
        self.declared, self.search, self.started, self.key = declared, search, started, key
        self.ended, self._step = False, search.stepper()
        plans_per_step = len(search.start) ** 2 if search.start.ndim == 3 else 1
        self.burst = max(1, 10**8 // (plans_per_step * running.operations_per_plan(search.problem)))

    @property
    def steps(self) -> int:
        return int(getattr(self.search.run, self.declared.clock))

    def advance(self, steps: int) -> None:
        self.ended = self.ended or self._step(steps)
        running.require_finite_start(self.search.run)

    def now(self) -> Run:
        problem, work, run = self.search.problem, self.search.work, self.search.run
        plan = getattr(work, "best" if self.ended else self.declared.present_plan) * (1.0 if self.started else np.nan)
        return Run(
            plan=plan,
            cost=problem.raw_cost(plan, -np.inf),
            path=problem.simulate(plan),
            baseline=problem.baseline,
            baseline_cost=problem.raw_cost(problem.baseline, -np.inf),
            baseline_path=problem.simulate(),
            history=history.as_history(work.history, run, self.declared.columns),
            evaluations=float(run.evaluations),
            started=self.started,
            ended=self.ended,
            lower=problem.lower,
            upper=problem.upper,
            **fixed_parts(problem),
        )
