"""Distancing, treatment and travel restrictions together: (4.8) to (4.10) of Alpízar (2011)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib.problem import Control, Params, Problem, State, Value
from epilib.problems.patches import checked_patches, prevalence, routes


def disperse(people: Value, flow: Value) -> Value:
    """The people in each patch after a day's moves, given the fraction that takes each route."""
    after = people.copy()
    origin, destination = routes(len(people))
    movers = flow * people[origin]
    np.subtract.at(after, origin, movers)
    np.add.at(after, destination, movers)
    return after


def step(state: State, control: Control, day: Value, p: Params) -> State:
    susceptible, infected = state
    distancing, treatment, *infected_flow = control
    escape = np.exp(-p.beta * (1 - distancing) * prevalence(susceptible, infected))
    stay_infected = (1 - p.recovery) * (1 - treatment)
    susceptible, infected = p.survival * susceptible, p.survival * infected
    return (
        disperse(escape * susceptible + (1 - stay_infected) * infected, p.flow),
        disperse((1 - escape) * susceptible + stay_infected * infected, infected_flow),
    )


def running_cost(state: State, control: Control, day: Value, p: Params) -> Value:
    distancing, treatment, *infected_flow = control
    return (
        np.sum(p.counted * prevalence(*state) ** 2)
        + p.distancing_cost * np.sum(distancing**2)
        + p.treatment_cost * np.sum(treatment**2)
        + p.travel_cost * np.sum((p.flow - infected_flow) ** 2)
    )


def final_cost(state: State, p: Params) -> Value:
    return np.sum(p.counted * prevalence(*state) ** p.terminal_power)


@checks.lists_its_arguments
def combined(
    days: int = 50,
    susceptible: ArrayLike = (1500, 1500),
    infected: ArrayLike = (100, 0),
    beta: float = 1.94,
    recovery: float = 1 / 7,
    flow: ArrayLike = (0.03, 0.03),
    min_flow: float = 0.001,
    max_distancing: float = 0.2,
    max_treatment: float = 0.05,
    distancing_cost: float = 0.04,
    treatment_cost: float = 0.004,
    travel_cost: float = 0.0004,
    terminal_power: float = 2,
    patches: Sequence[int] | None = None,
    survival: float = 1.0,
) -> Problem:
    """How much should each patch distance, treat and restrict travel each day?

    An SIS model with dispersal; `trajectory["I"]` has shape (days, patches). A susceptible person escapes infection
    with probability exp(-beta (1 - distancing) I / (S + I)), an infected one stays so with probability
    (1 - recovery) (1 - treatment), and then people move.

    A plan's columns are distancing in x and y, treatment in x and y, and the fractions of the infected who move from
    x and from y. A day costs the sum of the squared prevalences, plus each measure's weight times its square.

    Args:
        days: The number of states, the initial one included.
        susceptible: S in each patch on day 0.
        infected: I in each patch on day 0.
        beta: The infectious contacts that a person has in a day.
        recovery: The fraction of the infected who recover untreated each day.
        flow: The daily fractions that move from x to y and from y to x. For more patches, a matrix whose entry
            [a][b] is from a to b.
        min_flow: The fraction of the infected who get through the strictest border.
        max_distancing: The largest fraction of contacts that can be prevented.
        max_treatment: The largest fraction of the infected who can be cured each day.
        distancing_cost: The thesis's B_2.
        treatment_cost: The thesis's B_3.
        travel_cost: The thesis's B_4.
        terminal_power: The last day costs the sum of the prevalences to this power.
        patches: The patches that act and whose prevalence is costed, such as (0, 1); all of them by default.
            The others stay at their baseline.
        survival: The fraction of everybody who survives each day.

    Example:
        >>> problem = combined()
        >>> round(problem.cost(problem.baseline), 4)
        65.3942
    """
    places = checked_patches(susceptible, infected, flow, min_flow)
    count = len(places.labels)
    acts = np.zeros(count)
    for patch in range(count) if patches is None else np.ravel(patches):
        acts[checks.whole("each of patches", patch, 0, count - 1)] = 1
    if not acts.any():
        raise ValueError("patches must name at least one patch")
    origins, _ = routes(count)
    least_flow = np.where(acts[origins], places.least_flow, places.flow)
    flow_names = places.route_names("flow")
    return Problem(
        step,
        running_cost,
        final_cost,
        initial={"S": places.susceptible, "I": places.infected},
        controls={
            "distancing": (0.0, acts * checks.fraction("max_distancing", max_distancing)),
            "treatment": (0.0, acts * checks.fraction("max_treatment", max_treatment)),
            **{name: (least_flow[route], places.flow[route]) for route, name in enumerate(flow_names)},
        },
        baseline=dict(zip(flow_names, places.flow, strict=True)),
        params={
            "beta": checks.number("beta", beta, 0),
            "recovery": checks.fraction("recovery", recovery),
            "survival": checks.fraction("survival", survival),
            "flow": places.flow,
            "counted": acts,
            "distancing_cost": checks.number("distancing_cost", distancing_cost, 0),
            "treatment_cost": checks.number("treatment_cost", treatment_cost, 0),
            "travel_cost": checks.number("travel_cost", travel_cost, 0),
            "terminal_power": checks.between("terminal_power", terminal_power, 0),
        },
        days=days,
        labels=places.labels,
    )
