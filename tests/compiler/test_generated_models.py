"""Models drawn at random from all that docs/models.md allows give what plain Python gives, on round values too."""

import math
import random

import numpy as np
import pytest
from scipy import special

from tests.compiler.plain import DAYS, in_python, in_the_graph, problem_of

# N is a number, A an array of four, C a condition, M a mask and W a whole number.
GRAMMAR = {
    "N": """N + N; N - N; N * N; N / (0.5 + abs(N)); N ** 2; (1 + abs(N)) ** -0.5; N // 0.1; N % 0.1
        N // -0.25; N % -0.3; -N; abs(N)
        min(N, N); max(N, N, N); sum([N, N]); round(N); round(N, 1); int(N); float(W); W; C + N; C * N
        (N if C else N); float(np.where(C, N, N)); np.clip(N, 0, 1); np.sign(N)
        math.floor(N); math.ceil(N); math.trunc(N)
        math.sqrt(abs(N)); math.hypot(N, N); math.log(1 + abs(N)); math.log10(1 + abs(N)); math.log2(1 + abs(N))
        math.log1p(abs(N)); math.atan(N); math.sin(N); math.cos(N); math.tanh(N); math.erf(N); math.tan(math.tanh(N))
        math.exp(-abs(N)); math.expm1(-abs(N)); math.sinh(math.tanh(N)); math.cosh(math.tanh(N)); halved(N)
        np.interp(N, [0, 0.5, 2], [1, 0.25, 3]); p.by_day[W % 8]; p.table[2, W % 8]; A[W % 4]; A[-1]; A.max(); A.min()
        M.sum(); M.mean(); A[0] + A[2]; A[:2].sum(); A[1:3] @ A[:2]; np.average(A[:2], weights=p.w[:2])""",
    "A": """A + A; A - N; A * A; A / (1 + np.abs(A)); A // 0.1; A % 0.25; A * M; A[::-1]; A[p.order]; np.roll(A, 1)
        np.where(M, A, N); np.maximum(A, N); np.minimum(A, A); A.clip(min=0.2); A.clip(max=N); np.round(A, 1)
        np.floor(A); A.astype(int); M.astype(float); np.sqrt(np.abs(A)); special.expit(A); p.table[:, W % 8]
        np.array([N, N, 0.5, W]); np.concatenate([A[2:], A[:2]]); np.full(4, 1.0 * N); np.cumsum(M)
        np.diff(A, prepend=N); np.select([M, M], [A, A], N); A.reshape(2, 2).T.ravel(); stored(A, M, N)""",
    "C": """N < N; N <= N; N == N; N != N; N >= 0.5; W > 2; not C; C and C; C or C; C & C; C | C
        M.any(); M.all(); math.isfinite(N); math.isnan(N); 0.1 <= N < 0.5; W in (1, 2)""",
    "M": "A > N; A <= A; A == 0.25; M & M; M | M; ~M; M + M; M * M; np.isclose(A, N)",
    "W": "W + W; W - 1; W * 2; W // 3; W % 7; min(W, 3); int(N); M.sum(); (1 if C else 0)",
}
LEAVES = {
    "N": ["u", "x[0]", "x[3]", "p.k", "day", "0.1", "0.5", "2"],
    "A": ["x", "p.w", "(x * u)"],
    "C": ["(u > 0.25)", "(day == 2)", "(x[1] < x[2])"],
    "M": ["(x > 0.2)", "p.open"],
    "W": ["day", "3"],
}
ROUND_VALUES = [0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.5, 1, -0.5, 2.5]


def halved(value):
    return value / 2 if value > 0.5 else value


def stored(array, mask, value):
    array = array.copy()
    array[mask] = value
    for k in range(2):
        array[k] = array[k + 1] + value
    return array


def expression(kind, depth, rng):
    if depth == 0:
        return rng.choice(LEAVES[kind])
    rule = rng.choice(GRAMMAR[kind].replace("\n", ";").split(";")).strip()
    return "(" + "".join(expression(c, rng.randrange(depth), rng) if c in GRAMMAR else c for c in rule) + ")"


def generated(seed):
    """A function, its text, and points at which to try it."""
    rng = random.Random(seed)
    text = ", ".join(expression(kind, 4, rng) for kind in "NAN")
    names = {"math": math, "np": np, "special": special, "halved": halved, "stored": stored, "__name__": "reader"}
    points = [(rng.choices(ROUND_VALUES, k=4), rng.choice(ROUND_VALUES[:8]), rng.randrange(DAYS - 1)) for _ in range(9)]
    points += [([rng.uniform(-1, 2) for _ in range(4)], rng.random(), rng.randrange(DAYS - 1)) for _ in range(3)]
    return eval(f"lambda x, u, day, p: ({text})", names), text, points


@pytest.mark.parametrize("whole_arrays", [False, True], ids=["entries", "arrays"])
def test_the_graph_gives_what_python_gives(whole_arrays, seeds=range(150)):
    for seed in seeds:
        function, text, points = generated(seed)
        problem = problem_of(function, 6, whole_arrays, net=True)
        for point in points:
            expected = pytest.approx(in_python(function, *point), rel=1e-9, abs=1e-12)
            assert in_the_graph(problem, *point) == expected, (seed, text, point)


@pytest.mark.parametrize("whole_arrays", [False, True], ids=["entries", "arrays"])
@pytest.mark.parametrize("seed", range(1000, 1005))
def test_and_so_do_the_kernels(seed, whole_arrays):
    function, text, points = generated(seed)
    problem = problem_of(function, 6, whole_arrays)
    plan = [u for _, u, _ in points[: DAYS - 1]]
    expected = [in_python(function, problem.simulate()["x"][0], u, day) for day, u in enumerate(plan)]
    assert problem.simulate(plan)["y"][1:] == pytest.approx(np.array(expected), rel=1e-9, abs=1e-12), text
    assert problem.cost([np.c_[plan]] * 2) == pytest.approx([expected[-1].sum()] * 2, rel=1e-9, abs=1e-12), text
