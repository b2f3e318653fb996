"""The fast filter and smoother, which work with the covariances themselves.

The filter is that of `plain`, one entry of y_t at a time, so that nothing is inverted. The
smoother is de Jong's: it carries backwards a vector r and a matrix N that sum up what the later
innovations say, so that

    x_{t|n} = x_{t|t} + P_{t|t} r,    P_{t|n} = P_{t|t} - P_{t|t} N P_{t|t}.

Both subtract covariances, which loses digits when the difference is small. Each watches for
that, and gives up if it happens. Where a constant model has settled, so that a step leaves the
matrices as they were, they are reused.
"""

import numpy as np

from tsteach.core.types import Matrix, Vector
from tsteach.numerics.compiled import compilable, compiled, inlined, summing
from tsteach.statespace.form import Form, Record, advance_mean, now, predict_entry
from tsteach.statespace.square_root import LOG_2PI

FILTER_LIMIT, SMOOTHER_LIMIT = 1e-7, 1e-4  # how far a variance may fall, as a ratio
SETTLED = 1e-14


@compilable
def product(a: Matrix, b: Matrix, out: Matrix) -> None:
    """Write a @ b into `out`. BLAS is worth calling for all but the smallest."""
    if len(a) > 4:
        np.dot(a, b, out)
        return
    for i in range(len(a)):
        for j in range(len(a)):
            total = 0.0
            for k in range(len(a)):
                total += a[i, k] * b[k, j]
            out[i, j] = total


@summing
def times(matrix: Matrix, vector: Vector, out: Vector) -> float:
    """Write matrix @ vector into `out`, and return vector' matrix vector."""
    quadratic = 0.0
    for i in range(len(vector)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        out[i] = total
        quadratic += total * vector[i]
    return quadratic


@compilable
def keep(new: Matrix, old: Matrix) -> bool:
    """Copy the lower triangle of `new` to both triangles of `old`. Say if that changed nothing."""
    same = True
    for i in range(len(new)):
        for j in range(i + 1):
            same = same and (new[i, j] - old[i, j]) ** 2 <= SETTLED**2 * new[i, i] * new[j, j]
            old[i, j] = old[j, i] = new[i, j]
    return same


@inlined
def transpose(matrices: Matrix, t: int, out: Matrix) -> None:
    """Write the transpose of the matrix for time t into `out`."""
    for i in range(len(out)):
        for j in range(len(out)):
            out[i, j] = matrices[now(matrices, t), j, i]


@inlined
def copy(source: Vector, target: Vector) -> None:
    """Copy, without the checks that make a slice assignment slow to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def fast_filter(
    form: Form, y: Matrix, first: int, x: Vector, P: Matrix, record: Record, repeats: Vector
) -> float:
    """Filter from row `first` on, starting from x and P. Return the log-likelihood, or NaN.

    `repeats`, unless empty, is set to 1 where the matrices are those of the step before.
    """
    (n, q), p = y.shape, len(x)
    T, G, A, R = form.transition, form.noise, form.observation, form.obs_var
    constant, careful = len(T) == len(G) == len(A) == len(R) == 1, len(record.covs) > 0
    Tt, Q, half, new = np.empty((p, p)), np.empty((p, p)), np.empty((p, p)), np.empty((p, p))
    gains, variances, logs = np.empty((q, p)), np.empty(q), np.empty(q)
    ahead, cross, peak, loglik, settled = np.empty(p), np.empty(p), np.zeros(p), 0.0, False
    for t in range(first, n):
        if t == first or len(T) > 1:
            transpose(T, t, Tt)
        if t == first or len(G) > 1:
            for i in range(p):
                for j in range(p):
                    Q[i, j] = 0.0
                    for c in range(G.shape[2]):
                        Q[i, j] += G[now(G, t), i, c] * G[now(G, t), j, c]
        whole = constant
        for i in range(q):
            whole = whole and not np.isnan(y[t, i])
        if not (settled and whole):
            product(T[now(T, t)], P, half)
            product(half, Tt, new)
            for i in range(p):
                for j in range(p):
                    new[i, j] += Q[i, j]
                peak[i] = max(peak[i], new[i, i]) if new[i, i] != 0 else 0.0
            for i in range(q):
                variances[i] = times(new, A[now(A, t), i], cross) + R[now(R, t), i]
                size, used, last = 0.0, 0, 0
                for j in range(p):
                    if A[now(A, t), i, j] != 0:
                        size, used, last = size + A[now(A, t), i, j] ** 2 * peak[j], used + 1, j
                if not variances[i] > FILTER_LIMIT * size:
                    return np.nan
                logs[i] = LOG_2PI + np.log(variances[i])
                weight = 0.0 if np.isnan(y[t, i]) else 1 / variances[i]
                for j in range(p):
                    gains[i, j] = gain = cross[j] * weight
                    for c in range(p):
                        new[j, c] -= gain * cross[c]
                if used == 1 and weight != 0 and R[now(R, t), i] == 0:  # that state is now known
                    for j in range(p):
                        new[j, last] = new[last, j] = peak[last] = 0.0
            for i in range(p):
                if careful and new[i, i] < FILTER_LIMIT * peak[i]:
                    return np.nan
            settled = keep(new, P) and whole
        elif len(repeats):
            repeats[t] = 1.0

        advance_mean(form, t, x, ahead)
        for i in range(q):
            prediction = predict_entry(form, t, i, ahead)
            error = y[t, i] - prediction
            if not np.isnan(error):
                loglik -= (logs[i] + error**2 / variances[i]) / 2
                for j in range(p):
                    ahead[j] += gains[i, j] * error
            if len(record.variances):
                record.predictions[t, i], record.variances[t, i] = prediction, variances[i]
            for j in range(p if len(record.gains) else 0):
                record.gains[t, i, j] = gains[i, j]
        copy(ahead, x)
        if careful:
            copy(x, record.means[t])
            copy(P.ravel(), record.covs[t].ravel())
    return loglik


@compiled
def fast_smoother(
    form: Form, y: Matrix, first: int, record: Record, repeats: Vector, lagged: Matrix,
    r: Vector, N: Matrix,
) -> bool:  # fmt: skip
    """Smooth the record in place, back to row `first`, and say whether that was safe.

    r and N start at zero, and end as they are for the state before that row. `lagged`, unless
    empty, receives N for each predicted state.
    """
    (n, q), p, T, A = y.shape, len(r), form.transition, form.observation
    Tt, half, new, last = np.empty((p, p)), np.empty((p, p)), np.empty((p, p)), np.zeros((p, p))
    work, settled = np.empty(p), False
    for t in range(n - 1, first - 1, -1):
        if t == n - 1 or len(T) > 1:
            transpose(T, t, Tt)
        P, reuse = record.covs[t], settled and repeats[t + 1] > 0
        times(P, r, work)
        for j in range(p):
            record.means[t, j] += work[j]
        if reuse:
            copy(record.covs[t + 1].ravel(), P.ravel())
        else:
            product(P, N, half)
            product(half, P, new)
            for i in range(p):
                if new[i, i] > (1 - SMOOTHER_LIMIT) * P[i, i]:
                    return False
                for j in range(i + 1):
                    P[i, j] = P[j, i] = P[i, j] - new[i, j]
            copy(N.ravel(), last.ravel())

        for i in range(q - 1, -1, -1):
            error = y[t, i] - record.predictions[t, i]
            if np.isnan(error):
                continue
            news, s = error / record.variances[t, i], now(A, t)
            for j in range(p):
                news -= record.gains[t, i, j] * r[j]
            for j in range(p):
                r[j] += A[s, i, j] * news
            if not reuse:  # N becomes a a' / F + (I - a k') N (I - k a')
                weight = 1 / record.variances[t, i] + times(last, record.gains[t, i], work)
                for j in range(p):
                    work[j] -= weight * A[s, i, j] / 2
                for j in range(p):
                    for c in range(p):
                        last[j, c] -= A[s, i, j] * work[c] + work[j] * A[s, i, c]
        if len(lagged):
            copy(last.ravel(), lagged[t].ravel())
        times(Tt, r, work)
        copy(work, r)
        if not reuse:
            product(Tt, last, half)
            product(half, T[now(T, t)], new)
            settled = keep(new, N)
    return True
