"""How the two sets of recursions share the work.

The careful ones of `square_root` take the first few observations, where a vague or diffuse start
makes the covariances collapse. The fast ones take the rest. If those find that they are losing
digits, the careful ones do it all again.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compiled
from tsteach.statespace.fast import SMOOTHER_LIMIT, fast_filter, fast_smoother
from tsteach.statespace.form import Form, Record, Start, advance_mean, frozen, now, predict_entry
from tsteach.statespace.square_root import Links, careful_filter, careful_smoother, with_unknown

#: How much a run writes down. Each level includes those before it.
LIKELIHOOD, INNOVATIONS, GAINS, STATES = range(4)
VAGUE = 300  # a start whose variance is more than so many times that of the state noise


class Run(NamedTuple):
    """A pass of the filter. `means` and `covs` are the record's, with a first row for x_0."""

    loglik: float
    record: Record
    links: Links
    repeats: Vector
    means: Matrix
    covs: Matrix
    finite: Matrix  # the covariances apart from what is unknown. The smoother's `covs` include that
    unknown: Matrix  # the weights of x_0, x_1, ... on diffuse shocks, for as long as there are any


def _head(form: Form, start: Start, y: Matrix) -> int:
    """Return a number of rows that hold an observation for each state, or 0 if none need care."""
    p, k = start.root.shape
    if k == p and np.vdot(start.root, start.root) <= VAGUE * np.vdot(form.noise[0], form.noise[0]):
        return 0
    h = -(-p // y.shape[1])
    while h < len(y) and np.count_nonzero(~np.isnan(y[:h])) < p:
        h *= 2
    return h


def run_filter(form: Form, start: Start, y: Matrix, detail: int, head: int | None = None) -> Run:
    """Filter y, with the careful recursions for `head` rows at least."""
    (n, q), (p, k) = y.shape, start.root.shape
    y = frozen(np.ascontiguousarray(y))  # one type of array, so one compilation
    h = min(_head(form, start, y) if head is None else head, n)
    told, gained, kept = (n * (detail >= level) for level in (INNOVATIONS, GAINS, STATES))
    means, covs = np.empty((kept + 1, p)), np.empty((kept + 1, p, p))
    record = Record(
        np.empty((told, q)), np.empty((told, q)), np.zeros((gained, q, p)), means[1:], covs[1:]
    )
    linked, width, repeats = min(h, kept), k + form.noise.shape[2] + q, np.zeros(kept)
    links = Links(np.empty((linked, p, k)), np.empty((linked, k)), np.empty((linked, k, width)))
    loglik, (mean, root) = careful_filter(form, start, y[:h], record, links) if h else (0.0, start)
    if h < n:
        if root[:, : k - p].any():
            return run_filter(form, start, y, detail, 2 * h)
        loglik += fast_filter(form, y, h, mean.copy(), root @ root.T, record, repeats)
        if np.isnan(loglik):
            return run_filter(form, start, y, detail, n)
    roots = np.concatenate([start.root[None], links.roots]) if kept else links.roots
    if kept:
        known = roots[:, :, k - p :]
        means[0], covs[: h + 1] = start.mean, known @ known.mT
    return Run(loglik, record, links, repeats, means, covs, covs, roots[:, :, : k - p])


def predicted_covs(form: Form, covs: Matrix) -> Matrix:
    """Return P_{t|t-1} for t = 1, ..., n, from the filtered covariances for t = 0, ..., n."""
    n = len(covs) - 1
    T, G = form.transition[:n], form.noise[:n]
    predicted = T @ covs[:-1] @ T.mT + G @ G.mT
    return (predicted + predicted.mT) / 2


def run_smoother(
    form: Form, start: Start, y: Matrix, lags: bool, head: int | None = None
) -> tuple[Run, Matrix]:
    """Return a run whose means and covariances are smoothed, and Cov(x_t, x_{t-1}) if asked."""
    run, n, (p, k) = run_filter(form, start, y, STATES, head), len(y), start.root.shape
    h, lag_covs = len(run.links.shifts), np.zeros((n * lags, p, p))
    shift, spread = np.zeros(k), np.eye(k, p, p - k)
    if h < n:
        r, N = np.zeros(p), np.zeros((p, p))
        root = run.links.roots[-1, :, k - p :] if h else start.root
        if lags:
            ahead, moved = predicted_covs(form, run.covs), form.transition[:n] @ run.covs[:-1]
        safe = fast_smoother(
            form, frozen(np.ascontiguousarray(y)), h, run.record, run.repeats, lag_covs, r, N
        )
        values, vectors = np.linalg.eigh(np.eye(p) - root.T @ N @ root)
        if not (safe and values[0] > SMOOTHER_LIMIT**2):
            return run_smoother(form, start, y, lags, n)
        shift[k - p :], spread[k - p :] = r @ root, vectors * np.sqrt(values)
        if lags:
            lag_covs[h:] = moved[h:] - ahead[h:] @ lag_covs[h:] @ moved[h:]
    unknown = careful_smoother(start, run.links, shift, spread, run.means, run.covs, lag_covs)
    return run._replace(covs=with_unknown(run.covs, unknown), unknown=unknown), lag_covs


@compiled
def rebuild(form: Form, mean: Vector, y: Matrix, record: Record, shocks: Matrix) -> Matrix:
    """Run the filter the other way: make the series that has these standardised innovations.

    Where a shock is NaN, the value of y stands, and is filtered as usual.
    """
    x, ahead, made = mean.copy(), mean.copy(), y.copy()
    for t in range(len(y)):
        advance_mean(form, t, x, ahead)
        for i in range(y.shape[1]):
            prediction = predict_entry(form, t, i, ahead)
            if not np.isnan(shocks[t, i]):
                made[t, i] = prediction + np.sqrt(record.variances[t, i]) * shocks[t, i]
            if not np.isnan(made[t, i]):
                for j in range(len(x)):
                    ahead[j] += record.gains[t, i, j] * (made[t, i] - prediction)
        x, ahead = ahead, x
    return made


@compiled
def generate(form: Form, x: Vector, states: Matrix, y: Matrix) -> None:
    """Run the model from x_0. `states` and `y` come holding the noise, and leave holding all."""
    ahead = x.copy()
    for t in range(len(y)):
        advance_mean(form, t, x, ahead)
        for j in range(len(x)):
            x[j] = states[t, j] = ahead[j] + states[t, j]
        for i in range(y.shape[1]):
            noise = np.sqrt(form.obs_var[now(form.obs_var, t), i]) * y[t, i]
            y[t, i] = predict_entry(form, t, i, x) + noise
