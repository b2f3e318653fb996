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


@compiled
def careful_filter(
    form: Form, start: Start, y: Matrix, record: Record, links: Links
) -> tuple[float, Start]:
    """Return the log-likelihood of y (h, q), and the state at its end."""
    (h, q), (p, k) = y.shape, start.root.shape
    d, m, linked = k - p, form.noise.shape[2], k if len(links.shifts) else 0
    width, rows = k + m + q, q + p + linked
    table, centre, sizes = np.empty((rows, width)), np.empty(rows), np.empty((q + p, 3))
    mean, root, state, loglik = start.mean.copy(), start.root.copy(), centre[q : q + p], 0.0
    for t in range(h):
        T, G, A = form.transition, form.noise, form.observation
        table.fill(0.0)
        centre.fill(0.0)
        sizes.fill(0.0)  # each row's unknown part, known part and mean, if nothing cancelled
        advance_mean(form, t, mean, state)
        for i in range(p):
            for j in range(p):
                factor = T[now(T, t), i, j]
                if factor != 0:
                    sizes[q + i, 2] += abs(factor * mean[j])
                    for c in range(k):
                        table[q + i, c] += factor * root[j, c]
                        sizes[q + i, int(c >= d)] += abs(factor * root[j, c])
            for c in range(m):
                table[q + i, k + c] = G[now(G, t), i, c]
                sizes[q + i, 1] += abs(G[now(G, t), i, c])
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
        for c in range(linked):
            table[q + p + c, c] = 1.0

        exact = False
        for i in range(q):
            noiseless = form.obs_var[now(form.obs_var, t), i] == 0
            unknown, spread = (
                length(table, i, 0, d) > 1e-10 * sizes[i, 0],
                length(table, i, d, width),
            )
            spread = 0.0 if noiseless and spread <= 1e-13 * sizes[i, 1] else spread
            if len(record.variances):
                record.predictions[t, i] = centre[i]
                record.variances[t, i] = np.inf if unknown else spread**2
            error = y[t, i] - centre[i]
            if np.isnan(error):
                continue
            if not unknown and spread == 0:  # foreseen exactly: old news, or else impossible
                rounding = 1e-9 * (abs(y[t, i]) + sizes[i, 1] + sizes[i, 2])
                loglik -= np.inf if abs(error) > rounding else 0.0
                continue
            exact, first, end = exact or noiseless, 0 if unknown else d, d if unknown else width
            concentrate(table, i, first, end, end - 1)
            if not unknown:
                loglik -= (LOG_2PI + (error / spread) ** 2) / 2 + np.log(spread)
            for j in range(i + 1, rows):
                gain = table[j, end - 1] / table[i, end - 1]
                centre[j] += gain * error
                table[j, end - 1] = 0.0
                for c in range(end, width):
                    table[j, c] -= gain * table[i, c]
                if q <= j < q + p and len(record.gains):
                    record.gains[t, i, j - q] = gain

        for i in range(p):
            for c in range(width):  # clear what is only rounding, so that it never counts as news
                floor = 1e-13 * sizes[q + i, 0] if c < d else 1e-14 * sizes[q + i, 1] * exact
                if abs(table[q + i, c]) <= floor:
                    table[q + i, c] = 0.0
        for i in range(p):
            concentrate(table, q + i, d + i, width, d + i)
        for i in range(p):
            mean[i] = state[i]
            for c in range(k):
                root[i, c] = table[q + i, c]
                if linked:
                    links.roots[t, i, c] = root[i, c]
            if len(record.means):
                record.means[t, i] = mean[i]
        for i in range(linked):
            links.shifts[t, i] = centre[q + p + i]
            for c in range(width):
                links.weights[t, i, c] = table[q + p + i, c]
    return loglik, Start(mean, root)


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
