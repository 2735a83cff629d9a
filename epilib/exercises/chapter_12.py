"""Checks for chapter 12, on many places. Its problems are built from data that epilib lacks, so they are passed in."""

import numpy as np

from epilib import Problem, sweep
from epilib._core.aliases import Array
from epilib._core.view import view_of
from epilib.exercises.judging import Function, call, cheap, close, feasible, given, numbers, require

SOURCE, CAPITAL = "Yucatán", "Distrito Federal"


def _places(problem: Problem) -> list[str]:
    return [name.removeprefix("distancing_") for name in problem.control_names if name.startswith("distancing_")]


def exercise_2(predicted: object, alone: object, delays: object, *, problem: Problem) -> None:
    b, gamma = problem.params["beta"], problem.params["recovery"]
    growth = np.log(1 + b - gamma)
    mistakes = {
        "A tenth of the infected still travel, so imports are cut by a factor of ten.": np.log(1 / 0.9) / growth,
        "The daily growth factor must allow for recovery.": np.log(10) / np.log(1 + b),
        "R0 is the growth in a generation of cases, and (5.5) needs that in a day.": np.log(10) / np.log(b / gamma),
        "Divide by the logarithm of the daily growth factor, and not by the rate.": np.log(10) / (b - gamma),
    }
    close("your prediction", predicted, np.log(10) / growth, atol=0.5, mistakes=mistakes)

    places = _places(problem)
    source, capital = places.index(SOURCE), places.index(CAPITAL)
    one, every = problem.baseline.copy(), problem.baseline.copy()
    one[:, len(places) + source] = every[:, len(places) :] = 0.9
    plan = numbers("your plan", alone, one.shape)
    require(not plan[:, : len(places)].any(), "Your plan distances. The screening is in the second half of each row.")
    leak = {"The control is the share of the infected who are stopped, not the share who get through.": one / 9}
    close("your plan", feasible("your plan", plan, problem), one, atol=1e-9, mistakes=leak)

    free, *peaks = (problem.simulate(each)["I"][:, capital].argmax() for each in (problem.baseline, one, every))
    right = np.array(peaks) - free
    slips = {
        "Those are the days of the peak. Subtract its day with no screening.": np.array(peaks),
        "The two are in the wrong order.": right[::-1],
    }
    # The peak may be taken on a whole day, or placed between two.
    close("the pair of delays", delays, right, atol=0.9, mistakes=slips)


def exercise_3(per_case: object, per_susceptible: object, *, problem: Problem, plan: Array) -> None:
    given("the price of a case", per_case)
    everybody, capital = problem.params["everybody"], _places(problem).index(CAPITAL)

    def price(letter: str, under: Array = plan, day: int = 119) -> float:
        return float(everybody * problem.states.split(problem.costates(under)[day])[letter][capital])

    for name, answer, letter, other in (
        ("the price of a case", per_case, "I", "S"),
        ("the price of a susceptible person", per_susceptible, "S", "I"),
    ):
        mistakes = {
            "It is per head of the country. Multiply by the whole population.": price(letter) / everybody,
            "You have exchanged the ill and the susceptible.": price(other),
            "That is what it costs for a susceptible person to fall ill. Add a person.": price("I") - price("S"),
            "That is the price under no control. Use `carried_on`.": price(letter, under=problem.baseline),
            "That is what the 120-day problem charges. Ask the year's, which sees what follows.": float(letter == "I"),
        }
        close(name, answer, price(letter), rtol=0.02, mistakes=mistakes)


def _react(problem: Problem, m: Array) -> Array:
    """A year of the local rule that suits the long horizon, when the time shares are m."""
    p, start = problem.params, problem.states.split(view_of(problem).initial)
    N, S, I = p["population"], start["S"], start["I"]
    plan = np.zeros((52, 2, len(N)))
    for f, _ in plan:
        f[:] = 0.25 * (I > 0.01 * N)
        for _ in range(7):
            new = -S * np.expm1(-m @ (p["beta"] * (1 - f) * (I @ m) / (N @ m)))
            S, I = S - new, (1 - p["recovery"]) * I + new
    return plan.reshape(52, -1)


def exercise_4(share_saved: Function, reaction: object, *, problem: Problem) -> None:
    halfway = (problem.lower + problem.upper) / 2
    share = call("your function", share_saved, problem, halfway)
    nothing, cost, least = problem.cost(problem.baseline), problem.cost(halfway), sweep(problem).cost
    right = (nothing - cost) / (nothing - least)
    mistakes = {
        "That is a share of the cost of doing nothing. Divide by what the best plan saves.": 1 - cost / nothing,
        "That is a ratio of costs. A saving is the cost of doing nothing, less the plan's.": least / cost,
        "That is the share that is lost.": 1 - right,
    }
    close("the result of your function", share, right, atol=0.01, mistakes=mistakes)

    m = problem.params["time_shares"].toarray()
    busier = 5 * m - 4 * np.eye(len(m))
    stale = {"The rule is still watching the epidemic on the old roads. `react` reads `m`.": _react(problem, m)}
    close("the local rule's plan", reaction, _react(problem, busier), atol=1e-9, mistakes=stale)


def exercise_5(state: object, plan: object, *, problem: Problem) -> None:
    given("the state", state)
    require(isinstance(state, str) and state in _places(problem), f"The state should be in `names`, not {state!r:.60}.")
    controls = feasible("your plan", plan, problem)
    refused = [f"distancing_{state}", f"screening_{state}"]
    for name in refused:
        used = controls[:, problem.control_names.index(name)].max() > 1e-9
        require(not used, f"Your plan still uses {name}, and that state takes no measures at all.")
    refusal = problem.fix(**dict.fromkeys(refused, 0.0))
    least, unchanged = sweep(refusal).cost, np.minimum(sweep(problem).controls, refusal.upper)
    if refusal.cost(controls) > 1.005 * least:
        copied = np.isclose(refusal.cost(controls), refusal.cost(unchanged), rtol=0.002)
        require(not copied, "The other states keep to the old plan. Solve again, so that they can answer the refusal.")
    cheap("your plan", controls, refusal, least, within=0.005)
