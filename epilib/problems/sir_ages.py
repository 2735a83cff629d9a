"""Sharing a limited daily supply of vaccine among age groups."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.labels import Orders
from epilib.problem import Control, Params, Problem, State, Value

MAX_GROUPS = 1_000
HARD_TO_FIND = 0.005  # a share of each group, so that splitting a group in two changes nothing


def step(state: State, control: Control, day: Value, p: Params) -> State:
    susceptible, vaccinated, infected, removed, waiting = state
    (share,) = control
    reached = 1 - np.exp(-p.doses * share / (waiting + HARD_TO_FIND * p.population))
    susceptible, vaccinated = susceptible * (1 - reached), vaccinated + susceptible * reached
    force = p.beta * (p.contacts @ (infected / p.population))
    escape, escape_vaccinated = np.exp(-force), np.exp(-(1 - p.efficacy) * force)
    newly_infected = susceptible * (1 - escape) + vaccinated * (1 - escape_vaccinated)
    newly_removed = p.recovery * infected
    return (
        susceptible * escape,
        vaccinated * escape_vaccinated,
        infected + newly_infected - newly_removed,
        removed + newly_removed,
        waiting * (1 - reached),
    )


def final_cost(state: State, p: Params) -> Value:
    _, _, infected, removed, _ = state
    return np.sum(p.harm * (infected + removed))


@checks.lists_its_arguments
def age_vaccination(
    population: ArrayLike,
    contacts: ArrayLike,
    harm: ArrayLike = 1.0,
    supply: float = 0.005,
    reproduction_number: float = 1.8,
    recovery: float = 0.2,
    efficacy: float = 0.9,
    prevalence: float = 1e-4,
    days: int = 241,
    hold: int = 10,
    labels: Sequence[str] = (),
) -> Problem:
    """Which age groups should get each day's doses?

    An SIR model; `trajectory["I"]` has shape (days, groups). "V" is the vaccinated who have not been infected, and
    "waiting" is everybody who has not had a dose. A plan has a column for each group's share of the day's doses, and
    the shares add up to 1 at most. Each day, doses are given and then people meet:

        fraction of the waiting who are reached = 1 - exp(-doses share_i / (waiting_i + N_i / 200))
        force on group i = beta sum_j contacts_ij I_j / N_j

    So nearly every dose is used while many days' worth of people wait, and the last few people are hard to find. Doses
    go to the waiting whether or not they have been infected. A susceptible person escapes infection with probability
    exp(-force), and a vaccinated one with probability exp(-(1 - efficacy) force).

    The cost is the sum over the groups of `harm` times the people who have been infected by the last day.

    Args:
        population: N, the people in each group.
        contacts: Entry [i][j] is the contacts that one person of group i has with group j in a day.
        harm: The weight of one infection: 1 to count infections, or each group's fatality ratio to count deaths.
        supply: The doses of one day, as a fraction of the whole population.
        reproduction_number: Sets beta, so that this is the largest eigenvalue of beta contacts / recovery.
        recovery: The fraction of the infected who recover or die each day.
        efficacy: The fraction by which a dose cuts the force of infection on its taker.
        prevalence: The fraction of each group that is infected on day 0.
        days: The number of states, the initial one included.
        hold: For how many days each decision holds.
        labels: The groups' names.

    Example:
        >>> problem = age_vaccination([3e6, 1e6], [[10, 1], [3, 3]], harm=[0.0005, 0.03], labels=["young", "old"])
        >>> problem.control_names
        ('share_young', 'share_old')
    """
    given, orders = {"population": population, "contacts": contacts, "harm": harm}, Orders(labels)
    population, contacts, harm = (orders.aligned(name, value) for name, value in given.items())
    people = checks.within("population", population, 0)
    if people.ndim != 1 or not 1 <= len(people) <= MAX_GROUPS or not people.all():
        raise ValueError(f"population must be a positive number for each of 1 to {MAX_GROUPS:,} groups")
    count, matrix, weights = len(people), checks.within("contacts", contacts, 0), checks.within("harm", harm, 0)
    if matrix.shape != (count, count):
        raise ValueError(f"contacts must have shape {(count, count)}, a row for each group, not {matrix.shape}")
    if weights.shape not in ((), (count,)):
        raise ValueError(f"harm must be one number, or one for each of the {count} groups")
    if len(labels) not in (0, count):
        raise ValueError(f"there are {len(labels)} labels for {count} groups")
    radius = np.abs(np.linalg.eigvals(matrix)).max()
    if radius == 0:
        raise ValueError("with these contacts no chain of infection can go on, whatever beta is")
    removal = checks.fraction("recovery", checks.between("recovery", recovery, 0))
    ill, doses = checks.fraction("prevalence", prevalence) * people, checks.fraction("supply", supply) * people.sum()
    return Problem(
        step,
        final_cost=final_cost,
        initial={"S": people - ill, "V": 0 * ill, "I": ill, "R": 0 * ill, "waiting": people},
        controls={"share": (0.0, np.ones(count))},
        daily_budgets={"share": 1.0},
        params={
            "population": people,
            "contacts": matrix,
            "harm": np.broadcast_to(weights, count),
            "doses": doses,
            "beta": checks.number("reproduction_number", reproduction_number, 0) * removal / radius,
            "recovery": removal,
            "efficacy": checks.fraction("efficacy", efficacy),
        },
        days=days,
        hold=hold,
        labels=labels,
    )
