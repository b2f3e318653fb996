"""The maximum of a volatility likelihood, its standard errors, and the reasons to doubt it."""

import numpy as np
import scipy

from tsteach.arima import likelihood as arma
from tsteach.arima.starts import starts as arma_starts
from tsteach.core.types import Matrix, Vector
from tsteach.numerics.scoring import Maximum
from tsteach.volatility.likelihood import MOST_DF, MOST_PERSISTENT, Data, maximise_garch, scores_at
from tsteach.volatility.recursions import Shape

TOLERANCE = 1e-8
AT_BOUND = 1e-5


def blocks(shape: Shape) -> dict[str, slice]:
    """Say where each kind of parameter stands in a vector."""
    lengths = {"mean": shape.mean, "ar": shape.ar, "ma": shape.ma, "omega": 1, "arch": shape.arch}
    lengths |= {"signs": shape.signs, "garch": shape.garch, "student": shape.student}
    found, first = {}, 0
    for name, length in lengths.items():
        found[name], first = slice(first, first + length), first + length
    return found


def pad(u: Vector, smaller: Shape, larger: Shape, filler: float = 0.0) -> Vector:
    """Write a model as a point of one with more lags of the variance."""
    padded, into = np.full(sum(larger) + 1, filler), blocks(larger)
    for name, source in blocks(smaller).items():
        padded[into[name]][: source.stop - source.start] = u[source]
    if larger.signs and not smaller.signs:  # a constant variance is exp(omega) in both
        padded[into["garch"]] = 0.0
    return padded


def constant_variance(data: Data) -> Maximum:
    """Fit the mean and the shocks with no volatility terms."""
    shape = data.shape._replace(arch=0, signs=0, garch=0)
    start, n = np.zeros(sum(shape) + 1), len(data.y)
    if not (shape.ar or shape.ma or shape.student):  # the series is standardised already
        return Maximum(start, -n * (np.log(2 * np.pi) + 1) / 2, True)
    if shape.ar or shape.ma:
        orders = (shape.ar, shape.ma, 0, 0)
        problem = arma.ARMAProblem(data.y[None].copy(), orders, 1, np.zeros(0), False)
        start[shape.mean : shape.mean + sum(orders)] = arma.maximise_arma(
            problem, arma_starts(orders), 1e-4
        )[0]
    start[blocks(shape)["student"]] = 0.5  # about 9 degrees of freedom
    return Maximum(*maximise_garch(Data(data.y, shape), start, TOLERANCE))


def _start(shape: Shape, flat: Maximum, news: float, memory: Vector) -> Vector:
    """Add volatility terms to the constant-variance fit, and keep its average variance."""
    where = blocks(shape)
    u = pad(flat.u, shape._replace(arch=0, signs=0, garch=0), shape)
    u[where["student"]] = 0.5
    if shape.signs:
        u[where["arch"]], u[where["omega"]] = 2 * news / shape.arch, 0.0
        u[where["garch"]][:1] = np.arctanh(memory.sum())
        return u
    weights = np.concatenate([np.full(shape.arch, news / shape.arch), memory])
    left = MOST_PERSISTENT - np.cumsum(weights) + weights
    u[where["arch"].start : where["garch"].stop] = np.arcsin(np.sqrt(weights / left))
    u[where["omega"]] += np.log(1 - weights.sum())
    return u


def maximise(data: Data, flat: Maximum, nested: tuple[Shape, Maximum] | None = None) -> Maximum:
    """Climb from the usual starts. The result is never below `flat`, nor a `nested` model."""
    shape, b = data.shape, data.shape.garch
    if not shape.arch:
        return flat

    def best_of(starts: list[Vector], *earlier: Maximum) -> Maximum:
        peaks = [*earlier, *(Maximum(*maximise_garch(data, start, TOLERANCE)) for start in starts)]
        return max(peaks, key=lambda peak: peak.loglik + 1e-6 * peak.converged)

    peak = best_of([_start(shape, flat, 0.1 if b else 0.3, np.full(b, 0.85 / max(b, 1)))])
    plain = shape.arch == 1 and b <= 1 and not (shape.ar or shape.ma)
    if not (plain and peak.converged and peak.loglik > flat.loglik + 30):
        # Weak clustering, or more lags, can give several peaks: try short and long memories.
        memories = (
            [(0.2, 0.01 + 0.3 * np.eye(1, b)[0] / b), (0.02, np.full(b, 0.97 / b))] if b else []
        )
        memories += [(0.1, 0.03 / b + 0.8 * np.eye(b)[j]) for j in range(b if b > 1 else 0)]
        starts = [_start(shape, flat, *memory) for memory in memories or [(0.8, np.zeros(0))]]
        if shape.ar or shape.ma:  # the mean that suits a constant variance may not suit this one
            starts.append(peak.u * (np.arange(len(peak.u)) >= blocks(shape)["omega"].start))
        peak = best_of(starts, peak)
    for smaller, known in [
        (shape._replace(arch=0, signs=0, garch=0), flat),
        *([nested] if nested else []),
    ]:
        if smaller.arch or known.loglik > peak.loglik:
            # A GARCH term at exactly zero has no gradient, so try it just off zero too.
            peak = best_of([pad(known.u, smaller, shape, filler) for filler in (0.0, 0.05)], peak)
    return peak


def at_bound(c: Vector, shape: Shape) -> np.ndarray:
    """Mark the parameters that sit at a limit, where a standard error means nothing."""
    where, marks = blocks(shape), np.zeros(len(c), bool)
    if not shape.signs:
        terms = slice(where["arch"].start, where["garch"].stop)
        marks[terms] = c[terms] < AT_BOUND
        marks[where["garch"]] |= marks[where["arch"]].all()
    marks[where["student"]] = c[where["student"]] > 0.9 * MOST_DF
    return marks


def covariances(c: Vector, data: Data) -> tuple[Matrix, Matrix]:
    """Return the inverse of the observed information, and the sandwich built on it.

    The Hessian is the difference of exact gradients. Parameters at a bound are held fixed, and
    their rows are NaN.
    """
    shape, scores, free = data.shape, scores_at(c, data), np.flatnonzero(~at_bound(c, data.shape))
    gradient, hessian, omega = scores.sum(axis=1), np.empty((len(free), len(free))), sum(shape[:3])
    for row, i in enumerate(free):
        step = np.zeros(len(c))
        step[i] = 1e-7 * (abs(c[i]) if i == omega and not shape.signs else max(abs(c[i]), 0.1))
        if shape.student and i == len(c) - 1:  # its score holds a numerical derivative already
            step[i] = 1e-4 * c[i]
        if shape.signs and i < omega:  # |z| has a kink at each observation: average over many
            step[i] = 0.2 / np.sqrt(len(data.y))
            change = (scores_at(c + step, data) - scores_at(c - step, data)).sum(axis=1) / 2
        else:
            change = scores_at(c + step, data).sum(axis=1) - gradient
        hessian[row] = -change[free] / step[i]
    classical, robust = np.full((2, len(c), len(c)), np.nan)
    if np.isfinite(hessian).all() and (hessian.diagonal() > 0).all():
        scale = np.outer(*[np.sqrt(hessian.diagonal())] * 2)
        curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2 / scale)
        if curvatures[0] > 1e-8:
            inverse, used = (directions / curvatures) @ directions.T / scale, np.ix_(free, free)
            influence = inverse @ scores[free]
            classical[used], robust[used] = inverse, influence @ influence.T
    return classical, robust


def _no_clustering(c: Vector, data: Data, peak: Maximum, flat: Maximum) -> bool:
    """Say whether the volatility terms gain no more than chance would give them.

    An EGARCH with a negative size amplifies its own errors, and its likelihood has tall, narrow
    peaks even on white noise. Its gain then proves nothing, so a GARCH(1,1) is asked instead.
    """
    shape = data.shape
    if shape.signs and (c[blocks(shape)["arch"]].sum() < 0 or not peak.converged):
        shape = shape._replace(arch=1, signs=0, garch=1)
        peak = maximise(Data(data.y, shape), flat)
    terms = shape.arch + shape.signs + shape.garch
    return bool(2 * (peak.loglik - flat.loglik) < scipy.special.chdtri(terms, 0.005))


def doubts_about(
    c: Vector, data: Data, names: list[str], peak: Maximum, flat: Maximum, cov: Matrix
) -> tuple[str, ...]:
    """List the reasons to distrust a fit."""
    shape = data.shape
    where, doubts, marks = blocks(shape), [], at_bound(c, shape)
    if not peak.converged:
        doubts.append("The optimiser did not converge. Try a model with fewer lags.")
    unidentified = shape.garch and _no_clustering(c, data, peak, flat)
    if unidentified:
        doubts.append(
            "A constant variance fits about as well. With no volatility clustering beta is "
            "unidentified, and its estimate means nothing."
        )
    elif marks.any():
        listed = ", ".join(name for name, marked in zip(names, marks, strict=True) if marked)
        doubts.append(
            f"At the limit of its range, with no standard error: {listed}. "
            "A simpler model fits as well."
        )
    memory = c[where["garch"]].sum() + (0 if shape.signs else c[where["arch"]].sum())
    if memory > 0.9999 and not unidentified:
        doubts.append(
            "The persistence is at its limit of 1, so the variance has no long-run level and the "
            "standard errors are unreliable. Look for a trend or a break in the spread."
        )
    if np.isnan(cov.diagonal()[~marks]).any():
        doubts.append("The likelihood is flat in some direction, so there are no standard errors.")
    return tuple(doubts)
