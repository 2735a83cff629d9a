"""Travel restrictions between patches with residents and visitors: (4.6) and (4.7) of Alpízar (2011)."""

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib.problem import Control, Params, Problem, State, Value
from epilib.problems.patches import checked_patches, prevalence, routes


def move(people: Value, leaving: Value, returning: Value) -> Value:
    """people[home, place] after a day's travel, given the fractions that take each route."""
    after = people.copy()
    origin, destination = routes(len(people))
    for home, fraction in (origin, leaving), (destination, returning):
        travellers = fraction * people[home, origin]
        np.subtract.at(after, (home, origin), travellers)
        np.add.at(after, (home, destination), travellers)
    return after


def step(state: State, control: Control, day: Value, p: Params) -> State:
    susceptible, infected, removed = state
    infected_present = infected.sum(axis=0)
    newly_infected = p.beta * susceptible * infected_present
    newly_removed = p.removal * infected
    return (
        move(susceptible - newly_infected, p.flow, p.flow),
        move(infected - newly_removed + newly_infected, leaving=control[0::2], returning=control[1::2]),
        move(removed + newly_removed, p.flow, p.flow),
    )


def final_cost(state: State, p: Params) -> Value:
    susceptible, infected, _ = state
    return np.sum(prevalence(susceptible.sum(axis=0), infected.sum(axis=0)) ** 2)


def running_cost(state: State, control: Control, day: Value, p: Params) -> Value:
    restriction = np.repeat(p.flow, 2) - control
    return final_cost(state, p) + p.travel_cost * np.sum(restriction**2)


@checks.lists_its_arguments
def travel(
    days: int = 30,
    susceptible: ArrayLike = (1500, 1000),
    infected: ArrayLike = (1, 0),
    beta: float = 1e-3,
    removal: float = 0.44,
    flow: ArrayLike = (0.03, 0.02),
    min_flow: float = 0.001,
    travel_cost: float = 0.2,
) -> Problem:
    """What fraction of infected travellers should be let through each day?

    An SIR model in which everybody has a home patch and is in some patch now: `trajectory["I"]` has shape
    (days, home, place), and "I_xy" is the residents of x who are infected and in y. Everybody starts at home.
    People are infected where they are, by mass action, and then travel.

    A plan's columns are the fractions of the infected who leave x for y, return from x to y, leave y for x and
    return from y to x. A day costs the sum of the squared prevalences, plus travel_cost times the sum of the squared
    cuts in those flows. Prevalence is the infected present over the susceptible and infected present.

    Args:
        days: The number of states, the initial one included.
        susceptible: The susceptible residents of each patch on day 0.
        infected: The infected residents of each patch on day 0.
        beta: The daily chance that one infected person infects a given susceptible one in the same patch.
        removal: The fraction of the infected who recover or die each day.
        flow: The daily fractions that move from x to y and from y to x, whether leaving home or returning.
            For more patches, a matrix whose entry [a][b] is from a to b.
        min_flow: The fraction of the infected who get through the strictest border.
        travel_cost: The thesis's B_2 = B_3.

    Example:
        >>> problem = travel()
        >>> round(problem.cost(problem.baseline), 4)
        6.2093
    """
    patches = checked_patches(susceptible, infected, flow, min_flow)
    controls = {
        name: (least, free)
        for least, free, *names in zip(
            patches.least_flow, patches.flow, patches.route_names("leave"), patches.route_names("return"), strict=True
        )
        for name in names
    }
    return Problem(
        step,
        running_cost,
        final_cost,
        initial={"S": np.diag(patches.susceptible), "I": np.diag(patches.infected), "R": np.diag(0 * patches.infected)},
        controls=controls,
        baseline={name: free for name, (_, free) in controls.items()},
        params={
            "beta": checks.number("beta", beta, 0),
            "removal": checks.fraction("removal", removal),
            "flow": patches.flow,
            "travel_cost": checks.number("travel_cost", travel_cost, 0),
        },
        days=days,
        compartments=("S", "I"),  # R only gains people, so the search need not follow it
        labels=patches.labels,
    )
