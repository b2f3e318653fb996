"""The careful filter and smoother, which work with square roots of covariances.

Write every unknown as its mean plus a combination of independent standard normal shocks, a row
of a table to each. An orthogonal change of the shocks alters no covariance, so turn them until
the next observation involves just one. Observing it reveals that shock and leaves the others as
they were. No covariance is ever subtracted or inverted, so none can turn negative, and a singular
one needs no special care.

A diffuse start adds shocks of infinite variance. An observation that involves one is spent on
solving for it. For the smoother, the table also has rows for the shocks of the step before,
which record how those depend on the shocks of this one.
"""

from typing import NamedTuple

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled
from tsteach.statespace.form import Form, Record, Start, advance_mean, now, predict_entry

LOG_2PI = float(np.log(2 * np.pi))
#: The columns of `sizes`: how large each part of a row would be, if nothing had cancelled.
UNKNOWN, KNOWN, MEAN = range(3)


class Links(NamedTuple):
    """What the smoother needs of h steps, with k = unknown + p shocks behind each state."""

    roots: Matrix  # (h, p, k): x_t = its filtered mean + roots[t] @ z_t
    shifts: Matrix  # (h, k)
    weights: Matrix  # (h, k, more): z_{t-1} = shifts[t] + weights[t] @ (z_t, shocks never seen)


@compilable
def length(table: Matrix, row: int, first: int, end: int) -> float:
    """Return the length of part of a row."""
    total = 0.0
    for j in range(first, end):
        total += table[row, j] ** 2
    return np.sqrt(total)


@compilable
def concentrate(table: Matrix, row: int, first: int, end: int, target: int) -> None:
    """Reflect some columns, as Householder did, so that the row keeps only one of them."""
    size, largest = length(table, row, first, end), target
    if size == 0:
        return
    for j in range(first, end):
        if abs(table[row, j]) > abs(table[row, largest]):
            largest = j
    for i in range(row, len(table)):  # the largest goes first, lest it swamp the small ones
        table[i, target], table[i, largest] = table[i, largest], table[i, target]
    size = size if table[row, target] > 0 else -size
    table[row, target] += size
    weight = 1 / (size * table[row, target])
    for i in range(row + 1, len(table)):
        along = 0.0
        for j in range(first, end):
            along += table[i, j] * table[row, j]
        if along != 0:
            for j in range(first, end):
                table[i, j] -= weight * along * table[row, j]
    for j in range(first, end):
        table[row, j] = -size if j == target else 0.0


@compilable
def tabulate(form: Form, t: int, old: Start, table: Matrix, centre: Vector, sizes: Matrix) -> None:
    """Predict: write y_t and x_t in terms of the shocks behind x_{t-1}, and the new ones."""
    T, G, A = form.transition, form.noise, form.observation
    (p, k), q, m = old.root.shape, A.shape[1], G.shape[2]
    d, state = k - p, centre[q : q + p]
    table.fill(0.0)
    centre.fill(0.0)
    sizes.fill(0.0)
    advance_mean(form, t, old.mean, state)
    for i in range(p):
        for j in range(p):
            factor = T[now(T, t), i, j]
            if factor != 0:
                sizes[q + i, MEAN] += abs(factor * old.mean[j])
                for c in range(k):
                    table[q + i, c] += factor * old.root[j, c]
                    sizes[q + i, UNKNOWN if c < d else KNOWN] += abs(factor * old.root[j, c])
        for c in range(m):
            table[q + i, k + c] = G[now(G, t), i, c]
            sizes[q + i, KNOWN] += abs(G[now(G, t), i, c])
    for i in range(q):
        centre[i] = predict_entry(form, t, i, state)
        table[i, k + m + i] = np.sqrt(form.obs_var[now(form.obs_var, t), i])
        for j in range(p):
            factor = A[now(A, t), i, j]
            if factor != 0:
                for c in range(k + m):
                    table[i, c] += factor * table[q + j, c]
                for c in range(3):
                    sizes[i, c] += abs(factor) * sizes[q + j, c]
    for c in range(len(table) - q - p):  # the old shocks themselves, for the smoother
        table[q + p + c, c] = 1.0


@compilable
def reveal(
    table: Matrix, centre: Vector, row: int, error: float, first: int, end: int, gains: Vector
) -> None:
    """Update: solve a row's error for one shock among these columns, and put that in the rest."""
    concentrate(table, row, first, end, end - 1)
    for j in range(row + 1, len(table)):
        gains[j] = table[j, end - 1] / table[row, end - 1]
        centre[j] += gains[j] * error
        table[j, end - 1] = 0.0
        for c in range(end, table.shape[1]):
            table[j, c] -= gains[j] * table[row, c]


@compilable
def narrow(table: Matrix, sizes: Matrix, q: int, d: int, exact: bool) -> None:
    """Leave the state with as many known shocks as it has entries."""
    width = table.shape[1]
    for row in range(q, len(sizes)):
        for c in range(width):  # clear what is only rounding, so that it never counts as news
            floor = 1e-13 * sizes[row, UNKNOWN] if c < d else 1e-14 * sizes[row, KNOWN] * exact
            if abs(table[row, c]) <= floor:
                table[row, c] = 0.0
    for i in range(len(sizes) - q):
        concentrate(table, q + i, d + i, width, d + i)


@compilable
def write_down(
    t: int, q: int, table: Matrix, centre: Vector, state: Start, record: Record, links: Links
) -> None:
    """Copy the filtered state out of the table, with what the smoother will need."""
    p, k = state.root.shape
    for i in range(p):
        state.mean[i] = centre[q + i]
        for c in range(k):
            state.root[i, c] = table[q + i, c]
            if len(links.shifts):
                links.roots[t, i, c] = table[q + i, c]
        if len(record.means):
            record.means[t, i] = centre[q + i]
    for i in range(len(table) - q - p):
        links.shifts[t, i] = centre[q + p + i]
        for c in range(table.shape[1]):
            links.weights[t, i, c] = table[q + p + i, c]


@compiled
def careful_filter(
    form: Form, start: Start, y: Matrix, record: Record, links: Links
) -> tuple[float, Start]:
    """Return the log-likelihood of y (h, q), and the state at its end."""
    (h, q), (p, k) = y.shape, start.root.shape
    d = k - p  # the diffuse shocks, which take the first columns
    width = k + form.noise.shape[2] + q
    rows = q + p + (k if len(links.shifts) else 0)
    table, centre, gains = np.empty((rows, width)), np.empty(rows), np.empty(rows)
    state, sizes, loglik = Start(start.mean.copy(), start.root.copy()), np.empty((q + p, 3)), 0.0
    for t in range(h):
        tabulate(form, t, state, table, centre, sizes)
        exact = False  # whether something has been observed without noise
        for i in range(q):
            noiseless = form.obs_var[now(form.obs_var, t), i] == 0
            unknown = length(table, i, 0, d) > 1e-10 * sizes[i, UNKNOWN]
            spread = length(table, i, d, width)
            if noiseless and spread <= 1e-13 * sizes[i, KNOWN]:
                spread = 0.0
            if len(record.variances):
                record.predictions[t, i] = centre[i]
                record.variances[t, i] = np.inf if unknown else spread**2
            error = y[t, i] - centre[i]
            if np.isnan(error):
                continue
            if unknown:
                first, end = 0, d
            elif spread == 0:  # foreseen exactly: old news, or else impossible
                if abs(error) > 1e-9 * (abs(y[t, i]) + sizes[i, KNOWN] + sizes[i, MEAN]):
                    loglik = -np.inf
                continue
            else:
                first, end = d, width
                loglik -= (LOG_2PI + (error / spread) ** 2) / 2 + np.log(spread)
            reveal(table, centre, i, error, first, end, gains)
            exact = exact or noiseless
            for j in range(p if len(record.gains) else 0):
                record.gains[t, i, j] = gains[q + j]
        narrow(table, sizes, q, d, exact)
        write_down(t, q, table, centre, state, record, links)
    return loglik, state


def without_rounding(rows: Matrix, sizes: Matrix) -> Matrix:
    """Clear each row that is negligible beside what it would be if nothing had cancelled."""
    real = np.linalg.norm(rows, axis=-1) > 1e-9 * np.linalg.norm(sizes, axis=-1)
    return rows * real[..., None]


def with_unknown(covs: Matrix, unknown: Matrix) -> Matrix:
    """Return covs + infinity * unknown @ unknown', where `unknown` may stop short in time."""
    if not unknown.any():
        return covs
    lengths, products, covs = np.linalg.norm(unknown, axis=-1), unknown @ unknown.mT, covs.copy()
    infinite = np.abs(products) > 1e-9 * lengths[..., None] * lengths[..., None, :]
    covs[: len(unknown)][infinite] = np.copysign(np.inf, products[infinite])
    return covs


def careful_smoother(
    start: Start, links: Links, shift: Vector, spread: Matrix, means: Matrix, covs: Matrix,
    lag_covs: Matrix,
) -> Matrix:  # fmt: skip
    """Smooth in place, given that the last shocks are shift + spread @ standard normals.

    Row t of `means` and `covs` is for x_t, from x_0 on. Row t of `lag_covs` is Cov(x_{t+1}, x_t).
    Returns the weights of each state on the diffuse shocks that no observation found.
    """
    h, (p, k) = len(links.shifts), start.root.shape
    unseen = np.eye(k, k - p)  # the diffuse shocks, on the chance that no observation found them
    shifts, spreads, hidden = np.empty((h + 1, k)), [spread] * (h + 1), [unseen] * (h + 1)
    roots, shifts[h] = np.concatenate([start.root[None], links.roots]), shift
    for t in range(h - 1, -1, -1):
        kept, dropped = links.weights[t, :, :k], links.weights[t, :, k:]
        shifts[t], carried = links.shifts[t] + kept @ shifts[t + 1], kept @ spreads[t + 1]
        if len(lag_covs):
            lag_covs[t] = roots[t + 1] @ spreads[t + 1] @ (roots[t] @ carried).T
        spreads[t], hidden[t] = np.concatenate([carried, dropped], axis=1), kept @ hidden[t + 1]
        if spreads[t].shape[1] > 4 * k:
            spreads[t] = np.asarray(np.linalg.qr(spreads[t].T, mode="r")).T
    means[: h + 1] += (roots @ shifts[:, :, None])[:, :, 0]
    for t in range(h + 1):
        root = roots[t] @ spreads[t]
        np.matmul(root, root.T, out=covs[t])
    if not hidden[0].any():
        return np.zeros((h + 1, p, k - p))
    return without_rounding(roots @ np.array(hidden), roots[:, :, : k - p])
