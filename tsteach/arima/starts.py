"""Where the search for the maximum likelihood begins.

An ARMA likelihood has many local maxima, and nearly all are of two kinds: a moving-average root
on the unit circle, or an autoregressive root that almost cancels a moving-average root, at some
frequency. A climb from white noise finds neither, so there is a start of each kind.
"""

from functools import cache

import numpy as np

from tsteach.core.types import Matrix, Vector

Orders = tuple[int, int, int, int]


def pad(u: Vector, smaller: Orders, larger: Orders) -> Vector:
    """Write a model as a point of a larger one that nests it: the extra partials are zero."""
    padded, source, target = np.zeros(sum(larger)), 0, 0
    for few, many in zip(smaller, larger, strict=True):
        padded[target : target + few] = u[source : source + few]
        source, target = source + few, target + many
    return padded


def _partials(radius: float, angle: float) -> Vector:
    """Return the partials of an autoregression whose inverse roots are radius * exp(+-i angle)."""
    if angle in (0, np.pi):
        return np.array([radius * np.cos(angle)])
    return np.array([2 * radius * np.cos(angle) / (1 + radius**2), -(radius**2)])


def _block_starts(p: int, q: int, frequencies: int) -> list[Vector]:
    """Return starts for one pair of polynomials, regular or seasonal."""
    factors = [(0.0, 0.9, 0.0)] if q else []
    if p and q:
        factors += [(0.95, 0.8, 0.0), (0.9, 0.9, np.pi), (0.7, 0.97, 0.0)]
    if p > 1 and q > 1:
        angles = np.pi * np.arange(1, frequencies + 1) / (frequencies + 1)
        factors += [(0.93, 0.93, angle) for angle in angles]
    starts = []
    for ar_radius, ma_radius, angle in factors:
        ar = np.arctanh(_partials(ar_radius, angle))[:p]
        ma = -np.arcsin(_partials(ma_radius, angle))
        starts.append(pad(np.r_[ar, ma], (len(ar), len(ma), 0, 0), (p, q, 0, 0)))
    return starts


@cache
def starts(orders: Orders) -> Matrix:
    """Return the free parameters of each start, white noise first."""
    p, q, seasonal_p, seasonal_q = orders
    regular = [pad(u, (p, q, 0, 0), orders) for u in _block_starts(p, q, 11)]
    seasonal = [
        pad(u, (0, 0, seasonal_p, seasonal_q), orders)
        for u in _block_starts(seasonal_p, seasonal_q, 2)
    ]
    return np.array([np.zeros(sum(orders)), *regular, *seasonal])
