"""Everything that a program may rely on, with its signature.

After adding a name or an argument, run `python -m tests.public_names` to add it to the stored list.
"""

import ast
import importlib
import inspect
from pathlib import Path

import epilib

STORED = Path(__file__).parent / "stored" / "public_names.txt"
MODULES = [
    *("comparison", "diagrams", "exercises", "exercises.judging", "neighbourhoods", "networks", "optional"),
    *("outbreaks", "plot", "problems", "published", "rationing", "sampling", "widgets", "widgets.views"),
    *(f"problems.{name}" for name in ("sir_ages", "sir_commuting", "sir_travel", "sir_vaccination", "sis_combined")),
]


def examples():
    """Objects whose attributes are set as they are made, by the name of their class."""
    problem = epilib.problems.vaccination()
    return {
        "Problem": problem,
        "Problem.states": problem.states,
        "Trajectory": problem.simulate(),
        "MarkovChain": epilib.MarkovChain([[1]]),
        "Network": epilib.Network(["x"], [1], [[0]]),
    }


def arguments(value):
    """Each as it is written, but without its type. It is None for what cannot be called."""
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return None
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return str(inspect.Signature(bare))


def _names_in(module):
    if hasattr(module, "__all__"):
        return module.__all__
    names = []
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.append(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names += [node.id for node in targets if isinstance(node.ctx, ast.Store) and hasattr(module, node.id)]
    return [name for name in names if name[0] != "_"]


def today():
    """From each dotted name to its arguments."""
    found = {}
    for module in [epilib, *(importlib.import_module(f"epilib.{name}") for name in MODULES)]:
        for name in _names_in(module):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            ours = (getattr(value, "__module__", None) or "").startswith("epilib")
            found[path] = arguments(value) if ours else None
            for base in value.__mro__ if ours and inspect.isclass(value) else []:
                if base.__module__.startswith("epilib"):
                    for member in {*vars(base), *vars(base).get("__dataclass_fields__", ())}:
                        method = vars(base).get(member)
                        if member[0] != "_":
                            is_method = inspect.isfunction(method) and method.__name__ == member
                            found[f"{path}.{member}"] = arguments(method) if is_method else None
    for path, example in examples().items():
        for name in getattr(example, "__dict__", None) or set(dir(example)) - set(dir(())):
            if name[0] != "_":
                found.setdefault(f"epilib.{path}.{name}", None)
    return found


def stored():
    lines = (line.partition("(") for line in STORED.read_text(encoding="utf-8").splitlines())
    return {name: bracket + rest or None for name, bracket, rest in lines}


def breaks_calls(old, new):
    """Whether a call that suited the arguments `old` may fail with `new`, or mean something else."""
    if old is None or old == new:
        return False
    if new is None:
        return True
    before, after = (ast.parse(f"def f{text}: pass").body[0].args for text in (old, new))

    def described(arguments):
        by_place = [*arguments.posonlyargs, *arguments.args]
        defaults = [None] * (len(by_place) - len(arguments.defaults)) + arguments.defaults + arguments.kw_defaults
        named = zip(by_place + arguments.kwonlyargs, defaults, strict=True)
        return [a.arg for a in by_place], {a.arg: default and ast.unparse(default) for a, default in named}

    (places, defaults), (new_places, new_defaults) = described(before), described(after)
    return bool(
        new_places[: len(places)] != places
        or any(
            name not in new_defaults or default not in (None, new_defaults[name]) for name, default in defaults.items()
        )
        or any(default is None for name, default in new_defaults.items() if name not in defaults)
        or (before.vararg and (not after.vararg or new_places != places))
        or (before.kwarg and not after.kwarg)
    )


def broken(promised, present):
    return [name for name, old in promised.items() if name not in present or breaks_calls(old, present[name])]


if __name__ == "__main__":
    if lost := broken(stored(), today()):
        raise SystemExit(f"These are gone, or take other arguments: {', '.join(lost)}")
    lines = (f"{name}{text or ''}\n" for name, text in sorted(today().items()))
    STORED.write_text("".join(lines), encoding="utf-8", newline="\n")
