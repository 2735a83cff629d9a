"""What self-checks and the assignments' tests are made of. Each function passes, or raises a `Mistake` that says why.

A `name` is how the message calls the answer, such as "your plan".
"""

import copy
import traceback
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from epilib import limits
from epilib._core.aliases import Array
from epilib.problem import Problem

Answer = TypeVar("Answer")
Function = Callable[..., Any]  # a student's, which may take and return anything


class Mistake(AssertionError):
    """An answer is wrong. The message is for the student."""

    def __init__(self, message: str) -> None:
        super().__init__(message[:1].upper() + message[1:] if message.startswith(("your ", "the ")) else message)


class Unanswered(Mistake):
    def __init__(self, name: str, is_function: bool = False) -> None:
        super().__init__(f"{name} returns nothing yet." if is_function else f"{name} is missing.")
        self.is_function = is_function


def require(condition: object, message: str) -> None:
    if not condition:
        raise Mistake(message)


def given(name: str, answer: Answer) -> Answer:
    if answer is ... or answer is None:
        raise Unanswered(name)
    return answer


def numbers(name: str, answer: object, shape: tuple[int, ...] | None = None) -> Array:
    """The answer as an array of floats. A list, a tuple, a pandas table or a column will do as well as an array."""
    given(name, answer)
    values = list(answer.values()) if isinstance(answer, Mapping) else answer
    if isinstance(values, list | tuple) and any(value is ... for value in values):
        raise Unanswered(f"part of {name}")
    try:
        array = np.asarray(values)
        array = np.array(np.real_if_close(array) if array.dtype.kind == "c" else array)
        require(array.dtype.kind != "c", f"{name} is complex, and should be real.")
        require(array.dtype.kind not in "US", f"{name} is text, and should be numbers.")
        array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise Mistake(f"{name} should be numbers, not {answer!r:.60}.") from None
    if shape is not None and array.squeeze().shape != tuple(n for n in shape if n != 1):
        wanted = f"have shape {shape}" if shape else "be one number"
        turned = " It may be transposed." if len(shape) == 2 and array.shape == shape[::-1] else ""
        raise Mistake(f"{name} should {wanted}, but has shape {array.shape}.{turned}")
    require(np.isfinite(array).all(), f"{name} has a NaN or an infinity in it.")
    return array if shape is None else array.reshape(shape)


def close(
    name: str,
    answer: object,
    right: ArrayLike,
    rtol: float = 1e-3,
    atol: float = 0.0,
    mistakes: Mapping[str, ArrayLike] | None = None,
) -> None:
    """The answer must be near `right`. `mistakes` gives, by its explanation, the result of each usual error."""
    expected = np.asarray(right, dtype=float)
    found = numbers(name, answer, expected.shape)

    if np.allclose(found, expected, rtol, atol):
        return
    for explanation, value in (mistakes or {}).items():
        require(not np.allclose(found, value, rtol, atol), f"{name} is wrong. {explanation}")
    repairs = {
        "It has the wrong sign.": -found,
        "It is a hundred times too large: give a fraction, not a percentage.": found / 100,
        "It is a hundred times too small: give a percentage, not a fraction.": found * 100,
    }
    if found.ndim == 2 and len(found) == found.shape[1]:
        repairs["It is transposed: swap its rows and columns."] = found.T
    for explanation, repaired in repairs.items():
        require(not np.allclose(repaired, expected, rtol, atol), f"{name} is wrong. {explanation}")
    first = tuple(np.argwhere(~np.isclose(found, expected, rtol, atol))[0].tolist())
    what = f"Entry {list(first)} of {name}" if first else name
    side = "high" if found[first] > expected[first] else "low"
    raise Mistake(f"{what} is {found[first]:.6g}, which is too {side}.")


def choice(name: str, answer: object, right: object, wrong: Mapping[Any, str]) -> None:
    """One of a few options. `wrong` gives each of the others, with a nudge. Letter case does not matter."""
    text = str(given(name, answer)).strip().casefold()
    for option, nudge in wrong.items():
        require(text != str(option).casefold(), nudge)
    options = ", ".join(sorted(map(repr, [right, *wrong])))
    require(text == str(right).casefold(), f"{name} should be one of {options}, not {answer!r:.60}.")


def call(name: str, function: Function, *arguments: object) -> Any:
    """What the student's function returns. It gets copies of arrays, so it may change them."""
    require(callable(given(name, function)), f"{name} should be a function. Pass it without brackets after it.")
    try:
        result = function(*(copy.copy(x) if isinstance(x, np.ndarray | list) else x for x in arguments))
    except NotImplementedError:
        raise Unanswered(name, is_function=True) from None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        line = f", in the line `{frames[0].line}`" if frames and frames[0].line else ""
        raise Mistake(f"{name} raised {type(error).__name__}{line}: {error!s:.300}") from None
    if result is ... or result is None:
        raise Unanswered(name, is_function=True)
    return result


def same_function(
    name: str,
    function: Function,
    right: Function,
    cases: Iterable[tuple[Any, ...]],
    rtol: float = 1e-6,
    atol: float = 1e-12,
    mistakes: Mapping[str, Function] | None = None,
) -> None:
    """The function must agree with `right` on each tuple of arguments. `mistakes` are usual wrong functions."""
    for case in cases:
        shown = ", ".join(map(_briefly, case))
        wrong = {explanation: mistaken(*case) for explanation, mistaken in (mistakes or {}).items()}
        close(f"the result of {name} for ({shown})", call(name, function, *case), right(*case), rtol, atol, wrong)


def _briefly(argument: object) -> str:
    text = str(argument.tolist() if isinstance(argument, np.ndarray) else argument)
    return f"{argument:g}" if isinstance(argument, float) else text if len(text) <= 30 else "…"


def transition_matrix(name: str, answer: object, states: int) -> Array:
    P = numbers(name, answer, (states, states))
    require((P >= -1e-12).all(), f"{name} has a negative entry, and its entries are probabilities.")
    wrong = ~np.isclose(P.sum(axis=1), 1)
    if wrong.any():
        row = wrong.argmax()
        turned = "is transposed: its columns add up to 1, but row i should hold the chances of leaving state i."
        require(not np.allclose(P.sum(axis=0), 1), f"{name} {turned}")
        raise Mistake(f"Row {row} of {name} adds up to {P[row].sum():.6g}, not 1. Staying put counts as a move.")
    return P


def feasible(name: str, answer: object, problem: Problem) -> Array:
    """The answer as a plan within the problem's bounds, budgets, grid and limits. A solver's result will do too."""
    plan = numbers(name, getattr(answer, "controls", answer), problem.lower.shape)
    hair = 1e-7 * (problem.upper - problem.lower)  # other libraries' solvers overstep a limit by about so much
    inside = plan.clip(problem.lower, problem.upper)
    plan = np.where(np.abs(plan - inside) <= hair, inside, plan)
    try:
        problem.feasible_plan(name, np.where(plan == inside, np.maximum(plan - hair, problem.lower), plan))
    except ValueError as error:
        raise Mistake(f"{error}.") from None
    levels = (plan - problem.lower) / np.where(problem.grid_step > 0, problem.grid_step, np.inf)
    between = np.abs(levels - levels.round()) > 1e-6
    if between.any():
        k, j = np.argwhere(between)[0]
        control = problem.control_names[j]
        raise Mistake(f"{name} sets {control} to {plan[k, j]:g} in decision {k}, which is between the allowed levels.")
    if misses := limits.broken(problem, problem.as_plan(plan)):
        raise Mistake(f"{name} breaks a limit: {misses[0]}.")
    return plan


def cheap(name: str, answer: object, problem: Problem, least: float, within: float = 1e-3) -> None:
    """Any feasible plan passes whose cost is at most a fraction `within` above `least`."""
    cost = problem.cost(feasible(name, answer, problem))
    excess = (cost - least) / abs(least)
    margin = f"{100 * excess:.3g}% above the best, where {100 * within:g}% is allowed"
    require(excess <= within, f"{name} is feasible, but costs {cost:.6g}: {margin}.")
