"""What a solver's memory holds when a run begins, at every setting of a widget's controls.

Python sets up the run, so the page needs none of that logic. Each number depends on a few controls at most, and each
control has a list of positions, so the numbers are tabulated exactly. These are the run's inputs, never its results.
"""

import base64
import itertools
import math
import zlib
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from epilib._compiler.backend.records import as_array
from epilib.solvers.driver import RandomSearch
from epilib.solvers.space import Space
from epilib.widgets import Annealing, Breeding
from epilib.widgets.controls import Selection

MAX_SETTINGS = 3_000  # of the controls that bear on any one number
_CHECKS = 12


def buffers(search: RandomSearch) -> dict[str, Any]:
    """The kernel's arguments, and the two other arrays that the page needs, all with items of eight bytes."""
    run = as_array(search.run)
    named = {**Space.of(search.problem)._asdict(), **search.work._asdict(), "run": run}
    extra = {"lattice": search.lattice, "initial": search.view.initial}
    return {name: np.asarray(buffer) for name, buffer in (named | extra).items()}


def describe(run: Annealing | Breeding, controls: Mapping[str, Any]) -> dict[str, Any]:
    """Where each buffer lies, counted in words of eight bytes, and what each word holds."""
    needs: list[Selection] = [controls[name] for name in run.needs]
    usual = tuple(control.values.index(control.value) for control in needs)
    first = run.begin({name: controls[name].value for name in run.needs}, 0)
    shapes = {name: buffer.shape for name, buffer in buffers(first).items()}
    sizes = {name: buffer.nbytes // 8 for name, buffer in buffers(first).items()}
    offsets = dict(zip(sizes, itertools.accumulate(sizes.values(), initial=0), strict=False))

    @cache
    def words(positions: tuple[int, ...]) -> Any:
        values = {name: control.values[k] for name, control, k in zip(run.needs, needs, positions, strict=True)}
        search = run.begin(values, 0)
        search.start[:], search.run.seed = 0, np.uint64(0)  # the page draws these
        same = (search.view.model, search.view.hold) == (first.view.model, first.view.hold)
        if not same or {name: buffer.shape for name, buffer in buffers(search).items()} != shapes:
            raise ValueError(
                f"at {values} the problem has other equations, days or fixed controls than at the start. "
                "On the website a control may change only numbers: parameters, first states and bounds"
            )
        return np.frombuffer(b"".join(buffer.tobytes() for buffer in buffers(search).values()), np.uint64)

    def moved(positions: tuple[int, ...], changes: Any) -> tuple[int, ...]:
        changed = dict(changes)
        return tuple(changed.get(c, k) for c, k in enumerate(positions))

    rng = np.random.default_rng(0)
    ends = [tuple(0 for _ in needs), tuple(len(control.values) - 1 for control in needs)]
    samples = [usual, *ends, *(tuple(int(rng.integers(len(c.values))) for c in needs) for _ in range(_CHECKS + 2))]
    depends = np.zeros((len(words(usual)), len(needs)), dtype=bool)
    for c, control in enumerate(needs):
        for k in range(len(control.values)):
            depends[:, c] |= words(moved(usual, {c: k})) != words(usual)
        for one, other in itertools.permutations(samples[:5], 2):
            depends[:, c] |= words(moved(one, {c: other[c]})) != words(one)

    tables = []
    for pattern in np.unique(depends[depends.any(axis=1)], axis=0) if needs else []:
        places, chosen = np.flatnonzero((depends == pattern).all(axis=1)), np.flatnonzero(pattern).tolist()
        counts, names = [len(needs[c].values) for c in chosen], [run.needs[c] for c in chosen]
        if math.prod(counts) > MAX_SETTINGS:
            raise ValueError(
                f"one number of the problem depends on {' and '.join(names)}, which together have "
                f"{math.prod(counts):,} settings. The limit is {MAX_SETTINGS:,}: give them fewer positions"
            )
        table = np.array([words(moved(usual, zip(chosen, ks, strict=True)))[places] for ks in np.ndindex(*counts)])
        for sample in samples:
            if (table[np.ravel_multi_index([sample[c] for c in chosen], counts)] != words(sample)[places]).any():
                raise ValueError(f"the problem depends on more than {' and '.join(names)}, and only at some settings")
        tables.append({"controls": names, "counts": counts, "places": places.tolist(), "words": packed(table)})
    if any((words(sample) != words(usual))[~depends.any(axis=1)].any() for sample in samples):
        raise ValueError("the problem's numbers are random, or depend on the controls only at some settings")

    start = next(name for name, buffer in first.work._asdict().items() if np.shares_memory(buffer, first.start))
    return {
        "buffers": {name: {"at": offsets[name], "size": sizes[name], "shape": shapes[name]} for name in shapes},
        "fields": {name: field[1] // 8 for name, field in (as_array(first.run).dtype.fields or {}).items()},
        "start": {"buffer": start, "size": first.start.size},
        "words": packed(words(usual)),
        "tables": tables,
    }


def packed(data: Any) -> str:
    return base64.b64encode(zlib.compress(bytes(data), 9)).decode()
