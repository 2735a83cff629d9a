"""Self-checks for the book's coding exercises. Each chapter's are in its own file, which gives the answers away."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Callable

from epilib.exercises.judging import Mistake, Unanswered

__all__ = ["check", "verdict"]


def check(exercise: str, *answers: object, **context: object) -> None:
    """Say whether the answers to an exercise are right, and if not, what seems to have gone wrong.

    A wrong or missing answer raises no error, so "Run all" carries on. Write `...` for an answer that you lack.
    A check that needs something from the chapter, such as a problem built from its data, takes that by name.

    Example:
        >>> check("8.2", ..., ...)
        Exercise 8.2: not answered yet.
    """
    print(f"Exercise {exercise}: {verdict(exercise, *answers, **context)}")


def verdict(exercise: str, *answers: object, **context: object) -> str:
    """What `check` prints: "correct.", "not answered yet.", or "not yet." and the reason."""
    judge = _judge(exercise)
    parameters = inspect.signature(judge).parameters.values()
    wanted = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]
    named = [each.name for each in parameters if each.kind == each.KEYWORD_ONLY]
    if len(answers) != len(wanted):
        raise TypeError(f"the check of exercise {exercise} takes {', '.join(wanted)}, but got {len(answers)} answer(s)")
    if set(context) != set(named):
        needed = ", ".join(f"{name}=" for name in named) or "nothing"
        raise TypeError(f"the check of exercise {exercise} takes {needed} by name, as in the exercise's first cell")
    try:
        judge(*answers, **context)
    except Unanswered as missing:
        untouched = missing.is_function or all(answer is ... or answer is None for answer in answers)
        return "not answered yet." if untouched else f"not finished. {missing}"
    except Mistake as mistake:
        return f"not yet. {mistake}"
    return "correct."


def _judge(exercise: str) -> Callable[..., None]:
    match = re.fullmatch(r"(\d+)\.(\d+)", exercise) if isinstance(exercise, str) else None
    if not match:
        raise ValueError(f'name the exercise with text such as "8.2", not {exercise!r:.80}')
    chapter = f"chapter_{int(match[1]):02}"
    if chapter in (module.name for module in pkgutil.iter_modules(__path__)):
        judges = vars(importlib.import_module(f"{__name__}.{chapter}"))
        if judge := judges.get(f"exercise_{match[2]}"):
            return judge
    raise ValueError(f"exercise {exercise} has no check")
