"""The Metropolis chain, the Boltzmann distribution, and how much a correlated sample is worth."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Array
from epilib.markov import MAX_STATES, MarkovChain


def boltzmann(costs: ArrayLike, temperature: float) -> Array:
    """Probabilities in proportion to exp(-cost / temperature).

    Example:
        >>> boltzmann([1000, 1000 + np.log(3)], temperature=1).round(2).tolist()
        [0.75, 0.25]
    """
    values = checks.vector("costs", costs)
    weights = np.exp((values.min() - values) / checks.between("temperature", temperature, 0))  # cannot overflow
    return weights / weights.sum()


def metropolis_chain(weights: ArrayLike, neighbours: Sequence[Iterable[int]]) -> MarkovChain:
    """The chain on a graph whose stationary distribution is in proportion to `weights` (Alpízar 2011, 2.2.2).

    From state i it proposes one of its d_i neighbours j, and accepts with probability min(1, w_j d_i / (w_i d_j)).

    Args:
        weights: A positive number for each state.
        neighbours: `neighbours[i]` lists the states next to i. Being next to is mutual.

    Example:
        >>> metropolis_chain([1, 2, 5], [[1], [0, 2], [1]]).stationary_distributions.round(3).tolist()
        [[0.125, 0.25, 0.625]]
    """
    weight = checks.vector("weights", weights)
    count = checks.whole("the number of weights", len(weight), 1, MAX_STATES)
    checks.between("every weight", weight.min(), 0)
    if len(neighbours) != count:
        raise ValueError(f"there are {count} weights but {len(neighbours)} lists of neighbours")
    joined = np.zeros((count, count), dtype=bool)
    for i in range(count):
        joined[i, [checks.whole(f"each neighbour of state {i}", j, 0, count - 1) for j in neighbours[i]]] = True
    one_way = joined & ~joined.T
    if one_way.any():
        i, j = np.argwhere(one_way)[0]
        raise ValueError(f"state {i} lists {j} as a neighbour, but state {j} does not list {i}")
    degree = np.maximum(joined.sum(axis=1), 1)
    per_road = weight / degree
    accepted = np.minimum(per_road, per_road[:, None]) / per_road[:, None]
    # Rejections are summed directly: 1 minus the rest of the row would leave a speck of rounding that hides a period.
    stays = (joined * (1 - accepted)).sum(axis=1) + ~joined.any(axis=1)
    return MarkovChain((joined * accepted + np.diag(stays)) / degree[:, None])


def autocorrelation(samples: ArrayLike) -> Array:
    """Entry k is the correlation between samples that lie k steps apart.

    Example:
        >>> autocorrelation([1, -1, 1, -1]).round(2).tolist()
        [1.0, -0.75, 0.5, -0.25]
    """
    values = checks.vector("samples", samples)
    if values.min() == values.max():
        raise ValueError("the samples are all the same, so they have no correlation to measure")
    spectrum = np.fft.rfft(values - values.mean(), 2 * len(values))  # padded, so the end does not wrap to the start
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[: len(values)]
    return covariance / covariance[0]


def autocorrelation_time(samples: ArrayLike) -> float:
    """1 + 2 (corr_1 + corr_2 + ...): how many of these samples are worth one independent sample.

    The distant terms are mostly noise, so the sum stops at the first pair corr_2k + corr_2k+1 that is not positive.
    The estimate is too low unless the run is many times longer than it. If the samples mostly alternate, noise can
    take the sum below zero. It is then summed as if corr_k were the k-th power of corr_1.

    Example:
        >>> each_four_times = np.random.default_rng(0).random(10_000).repeat(4)
        >>> round(autocorrelation_time(each_four_times))
        4
    """
    correlation = autocorrelation(samples)
    pairs = correlation[: len(correlation) // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1
    return float(time if time > 0 else (1 + correlation[1]) / (1 - correlation[1]))
