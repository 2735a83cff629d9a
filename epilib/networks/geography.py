"""Distances on the globe."""

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Array
from epilib._core.labels import Orders

EARTH_RADIUS = 6371.0088  # the mean, in km
MAX_PLACES = 5_000  # every pair of places gets a number


def distances(latitude: ArrayLike, longitude: ArrayLike) -> Array:
    """The great-circle distance in km between each two of at most 5,000 points, which are given in degrees.

    Example:
        >>> distances(latitude=[0, 90], longitude=[0, 0]).round().tolist()
        [[0.0, 10008.0], [10008.0, 0.0]]
    """
    orders = Orders()
    latitude, longitude = orders.aligned("latitude", latitude), orders.aligned("longitude", longitude)
    phi = np.radians(checks.within("latitude", latitude, -90, 90))
    lam = np.radians(checks.within("longitude", longitude, -180, 360))
    if phi.ndim != 1 or phi.shape != lam.shape:
        raise ValueError(f"latitude and longitude must be lists of one length, not shapes {phi.shape} and {lam.shape}")
    if len(phi) > MAX_PLACES:
        raise ValueError(f"distances and modelled flows take at most {MAX_PLACES:,} places, not {len(phi):,}")
    d = np.empty((len(phi), len(phi)))
    for i in range(len(phi)):  # a row at a time, to save memory
        haversine = _hav(phi - phi[i]) + np.cos(phi) * np.cos(phi[i]) * _hav(lam - lam[i])
        d[i] = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return d


def _hav(angle: Array) -> Array:
    return np.sin(angle / 2) ** 2
