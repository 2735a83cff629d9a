"""Epidemics under limits, drawn at random, with each kind of limit that `Problem` can state."""

import numpy as np

from epilib import Problem

KINDS = ("infected", "beds", "doses", "stock", "peak", "groups")


def step(state, control, day, p):
    S, E, ill, H, V = state
    contact = p.beta * (1 + p.season * np.cos(day / 30)) * (1 - control[0])
    new, doses = S * (1 - np.exp(-contact * ill / p.people)), control[1] * S * 0.5
    onsets, recoveries = p.onset * E, p.recovery * ill
    return (
        S - new - doses,
        E + new - onsets,
        ill + onsets - recoveries,
        H + 0.03 * recoveries - p.discharge * H,
        V + doses,
    )


def running_cost(state, control, day, p):
    effort = p.linear * control[0] + p.square * control[0] ** 2 + p.per_dose * control[1] ** 2
    return p.money * (effort + p.illness * state[2] / p.people)


def step_of_groups(state, control, day, p):
    S, ill = state
    open_ = 1 - control[0]
    new = S * (1 - np.exp(-p.beta * open_ * (p.mixing @ ill) / p.people))
    return S - new, ill + new - p.recovery * ill


def cost_of_groups(state, control, day, p):
    return p.money * (p.linear * control[0].sum() + p.square * (control[0] ** 2).sum())


def limited(seed, hold=None):
    """Each ceiling lies between what doing nothing and doing much reach, so most of these can be kept."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    people, recovery, most = 10 ** rng.uniform(0, 6), rng.uniform(0.1, 0.3), rng.uniform(0.5, 0.8)
    params = {"people": people, "recovery": recovery, "beta": recovery * rng.uniform(1.6, 3.0)}
    params |= {"money": 10 ** rng.uniform(-2, 4), "linear": rng.choice([0, 1, 1]), "square": rng.choice([0, 0.2, 1])}
    params["square"] += not (params["linear"] or params["square"])
    settings = {"days": int(rng.integers(60, 200)), "hold": int(rng.choice([1, 1, 3, 7])), "params": params}
    settings["hold"] = hold or settings["hold"]
    first, share = 10 ** rng.uniform(-3, -2), rng.uniform(0.25, 0.8)

    if kind == "groups":
        mixing = rng.uniform(0, 0.5, (3, 3)) + np.eye(3)
        params["mixing"] = 3 * mixing / mixing.sum(axis=1).mean()
        initial = {"S": np.full(3, people * (1 - first) / 3), "I": people * first * rng.dirichlet(np.ones(3))}
        settings |= {"initial": initial, "controls": {"u": (np.zeros(3), most)}}
        peaks = Problem(step_of_groups, cost_of_groups, **settings).simulate()["I"].max(axis=0)
        limits = {"I": np.maximum(share * peaks, 2 * initial["I"])}
        return Problem(step_of_groups, cost_of_groups, limits=limits, **settings)

    params |= {"season": rng.choice([0, 0.2]), "onset": rng.uniform(0.2, 0.6), "discharge": rng.uniform(0.07, 0.2)}
    params |= {"per_dose": 10 ** rng.uniform(1, 3), "illness": rng.choice([0, 1]) * rng.uniform(0, 5)}
    vaccination = rng.uniform(0.01, 0.05) * (kind in ("doses", "stock"))
    initial = {"S": people * (1 - 2 * first), "E": people * first, "I": people * first, "H": 0, "V": 0}
    settings |= {"initial": initial, "controls": {"u": (0, most), "v": (0, vaccination)}}
    free = Problem(step, running_cost, **settings)
    nothing, much = free.simulate(), free.simulate(free.upper)
    watched = "H" if kind in ("beds", "stock") else "I"
    ceiling = much[watched].max() + share * (nothing[watched].max() - much[watched].max())
    if kind == "peak":
        params["worth"] = params["money"] * 10 ** rng.uniform(1.5, 3) / people
        budgets = {"u": rng.uniform(3, 15)}
        return Problem(step, running_cost, peak_cost=lambda x, p: p.worth * x[2], budgets=budgets, **settings)
    limits, final_limits = {watched: ceiling}, {}
    if kind == "doses":
        limits["doses"] = (lambda x, u, day, p: u[1] * x[0], people * vaccination * rng.uniform(0.1, 0.6))
    if kind == "stock":
        final_limits["V"] = people * rng.uniform(0.05, 0.3)
    return Problem(step, running_cost, limits=limits, final_limits=final_limits, **settings)
