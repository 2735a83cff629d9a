"""Small problems written as a reader would write them, and other things that several test files use."""

import os
import subprocess
import sys

import numpy as np

from epilib import Problem


def lockdown_step(state, control, day, p):
    susceptible, infected = state
    (lockdown,) = control
    new = p.beta * (1 - lockdown) * susceptible * infected
    return susceptible - new, infected + new - p.recovery * infected


def lockdown(**changes):
    settings = {
        "step": lockdown_step,
        "running_cost": lambda state, control, day, p: state[1] + 0.1 * control[0] ** 2,
        "final_cost": lambda state, p: state[1],
        "initial": {"S": 0.99, "I": 0.01},
        "controls": {"lockdown": (0.0, 0.5)},
        "params": {"beta": 0.5, "recovery": 0.25},
        "days": 40,
    }
    return Problem(**{**settings, **changes})


def linear_quadratic(bound=2.0, days=11):
    return Problem(
        lambda x, u, day, p: (x[0] + u[0],),
        lambda x, u, day, p: (x[0] ** 2 + u[0] ** 2) / 2,
        lambda x, p: x[0] ** 2 / 2,
        initial={"x": 1.0},
        controls={"u": (-bound, bound)},
        days=days,
    )


def static(running_cost, days=6, bounds=(0.0, 1.0), **others):
    """No dynamics: the cost is a sum over the days of `running_cost`."""
    return Problem(
        lambda x, u, day, p: x, running_cost, initial={"x": 0.0}, controls={"u": bounds}, days=days, **others
    )


def random_plan(problem, seed=0, stack=()):
    return np.random.default_rng(seed).uniform(problem.lower, problem.upper, (*stack, *problem.lower.shape))


def central_differences(cost, plan, h=1e-6):
    slopes = np.zeros_like(plan)
    for entry in np.ndindex(plan.shape):
        nudge = np.zeros_like(plan)
        nudge[entry] = h
        slopes[entry] = (cost(plan + nudge) - cost(plan - nudge)) / (2 * h)
    return slopes


def run_python(code, cwd=None, **environment):
    """What `code` prints in a new process."""
    environment = {name: value for name, value in {**os.environ, **environment}.items() if value is not None}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=environment, capture_output=True, encoding="utf-8", timeout=900
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def tank(**settings):
    """Each day the tap would best be at 1, and what runs through it stays in the tank."""
    settings = {"initial": {"level": 0.0}, "controls": {"tap": (-1, 2)}, "days": 5} | settings
    return Problem(lambda x, u, day, p: x[0] + u[0], lambda x, u, day, p: (u[0] - 1) ** 2, **settings)


def towns(places, **settings):
    """An epidemic in a ring of towns, with distancing in each. Beyond a few dozen it is compiled as whole arrays."""

    def step(x, u, day, p):
        S, ill = x
        new = p.beta * (1 - u[0]) * S * (0.9 * ill + 0.1 * np.roll(ill, 1)) * (1 + 0.1 * np.cos(day))
        return S - new, 0.8 * ill + new

    initial = {"S": np.full(places, 0.99), "I": np.linspace(0.002, 0.01, places)}
    usual = {"initial": initial, "controls": {"u": (np.zeros(places), 0.8)}, "params": {"beta": 0.45}, "days": 21}
    return Problem(step, lambda x, u, day, p: (u[0] ** 2).sum(), **usual | {"hold": 5} | settings)
