"""Vaccination in one population: equations (4.4) and (4.5) of Alpízar (2011)."""

from epilib._core import checks
from epilib.problem import Control, Params, Problem, State, Value


def step(state: State, control: Control, day: Value, p: Params) -> State:
    susceptible, infected, immune = state
    (vaccination,) = control
    unprotected = (1 - vaccination) * susceptible
    newly_infected = p.beta * unprotected * infected
    return (
        unprotected - newly_infected,
        (1 - p.removal) * infected + newly_infected,
        immune + vaccination * susceptible,
    )


def running_cost(state: State, control: Control, day: Value, p: Params) -> Value:
    _, infected, _ = state
    (vaccination,) = control
    return infected + p.quadratic_cost * vaccination**2 + p.linear_cost * vaccination


def final_cost(state: State, p: Params) -> Value:
    _, infected, _ = state
    return infected


@checks.lists_its_arguments
def vaccination(
    days: int = 4,
    susceptible: float = 100,
    infected: float = 5,
    beta: float = 0.02,
    removal: float = 0.1,
    max_vaccination: float = 0.8,
    quadratic_cost: float = 1.0,
    linear_cost: float = 0.0,
) -> Problem:
    """What fraction u of the susceptible should be vaccinated each day?

    Each day vaccination comes first, and then infection:

        S' = (1 - u) S - beta (1 - u) S I
        I' = (1 - removal) I + beta (1 - u) S I
        R' = R + u S

    As in the thesis, R counts the vaccinated only; those removed from I leave the model. A day costs
    I + quadratic_cost u^2 + linear_cost u, and the last day costs I.

    Args:
        days: The number of states, the initial one included.
        susceptible: S on day 0.
        infected: I on day 0.
        beta: The daily chance that one infected person infects a given susceptible one.
        removal: The fraction of the infected who recover or die each day.
        max_vaccination: The upper bound of u.
        quadratic_cost: The thesis's B.
        linear_cost: The thesis's B_1.

    Example:
        >>> vaccination().simulate()["I"].round(2).tolist()
        [5.0, 14.5, 39.15, 85.27]
    """
    return Problem(
        step,
        running_cost,
        final_cost,
        initial={
            "S": checks.number("susceptible", susceptible, 0),
            "I": checks.number("infected", infected, 0),
            "R": 0.0,
        },
        controls={"vaccination": (0.0, checks.fraction("max_vaccination", max_vaccination))},
        params={
            "beta": checks.number("beta", beta, 0),
            "removal": checks.fraction("removal", removal),
            "quadratic_cost": checks.number("quadratic_cost", quadratic_cost, 0),
            "linear_cost": checks.number("linear_cost", linear_cost, 0),
        },
        days=days,
        compartments=("S", "I"),  # R only gains people, so the search need not follow it
    )
