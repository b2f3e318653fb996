"""Time the smoother and a structural fit, warm, beside statsmodels.

Each smoother gives the mean and covariance of every state from the same known start. statsmodels'
is timed with its default output, and "lean", asked for nothing else. Its model is built and bound
to the data outside the clock. Each fit starts from the data, with an exact diffuse start, and
includes standard errors.
"""

from harness import RESULTS, best_time  # isort: skip

import warnings
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace import kalman_smoother as peer
from statsmodels.tsa.statespace.structural import UnobservedComponents

import tsteach as ts
from tsteach.core.types import Matrix, Vector
from tsteach.statespace.structural import StructuralFamily

BUDGET = 0.1  # seconds for each timing, beyond its first three runs
Matrices = tuple[Matrix, Any, Matrix, float]


def dense(p: int) -> Matrices:
    """Draw a stable model with no zeros in its matrices."""
    rng = np.random.default_rng(p)
    transition, root = rng.normal(size=(2, p, p))
    transition *= 0.9 / np.abs(np.linalg.eigvals(transition)).max()
    return transition, rng.normal(size=p), root @ root.T / p, 1.0


def structural(trend: str, period: int, irregular: float = 1.0) -> Matrices:
    """Return a structural model whose components all move."""
    family = StructuralFamily(trend, period, np.arange(40.0) ** 2)
    variances = np.zeros(len(family.observation))
    sizes = {"level": 0.1, "slope": 0.001, "seasonal": 0.05}
    variances[: len(family.noises)] = [sizes[name] for name in family.noises]
    return family.transition, family.observation, np.diag(variances), irregular


def with_gaps(y: Vector, gaps: bool) -> Vector:
    """Lose one value in twenty, but neither end."""
    lost = np.random.default_rng(0).random(len(y)) < 0.05 * gaps
    lost[[0, -1]] = False
    return np.where(lost, np.nan, y)


def smoothing(matrices: Matrices, n: int, gaps: bool) -> dict[str, float]:
    """Time both smoothers on a series simulated from the model."""
    (T, A, Q, R), p = matrices, len(matrices[0])
    system = ts.StateSpace(T, A, Q, R, 0, np.eye(p))
    y = with_gaps(system.simulate(n, seed=1)[1][:, 0], gaps)
    other = peer.KalmanSmoother(
        1, p, transition=T, design=A[None], selection=np.eye(p), state_cov=Q, obs_cov=[[R]]
    )
    other.bind(y)
    other.initialize_known(np.zeros(p), T @ T.T + Q)
    wanted = peer.SMOOTHER_STATE | peer.SMOOTHER_STATE_COV
    ours, (mean, _) = best_time(lambda: ((s := system.smooth(y)).mean, s.cov), BUDGET)
    lean, result = best_time(lambda: other.smooth(wanted), BUDGET)
    theirs, _ = best_time(lambda: other.smooth(peer.SMOOTHER_ALL), BUDGET)
    np.testing.assert_allclose(mean, result.smoothed_state.T, atol=1e-5, rtol=1e-6)
    times = {"ms": 1e3 * ours, "statsmodels ms": 1e3 * theirs, "x lean": lean / ours}
    return {"states": p, "n": n, **times}


def fitting(y: Vector, trend: str, period: int) -> dict[str, float]:
    """Time both fits, and compare the peaks by statsmodels' own likelihood."""
    kind, season = {"level": "llevel", "linear": "lltrend"}[trend], period if period > 1 else None

    def in_statsmodels() -> Any:
        model = UnobservedComponents(y, kind, seasonal=season, use_exact_diffuse=True)
        return model.fit(disp=False)

    model = ts.Structural(trend, period)
    ours, (fit, _) = best_time(lambda: ((f := model.fit(y)), f.stderr), BUDGET)
    theirs, (result, _) = best_time(lambda: ((f := in_statsmodels()), f.bse), BUDGET)
    return {
        "states": result.model.k_states,
        "n": len(y),
        "ms": 1e3 * ours,
        "statsmodels ms": 1e3 * theirs,
        "loglik above statsmodels": result.model.loglike(np.roll(fit.params, 1)) - result.llf,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    models = [("dense", dense(p)) for p in (1, 2, 4, 8, 15)]
    parts = [("level", 1), ("linear", 1), ("linear", 4), ("linear", 12), ("linear", 14)]
    models += [("structural", structural(*part)) for part in parts]
    models += [("no observation noise", structural("linear", 1, 0.0))]
    models += [("no observation noise", structural("linear", 12, 0.0))]
    arma = np.array([[0.5, 1], [0, 0]]), np.eye(2)[0], np.outer([1, 0.4], [1, 0.4]), 0.0
    models += [("ARMA, by square roots", arma)]
    rows = [
        {"task": "smooth", "case": name, "gaps": gaps, **smoothing(matrices, n, gaps)}
        for (name, matrices), n, gaps in product(models, (200, 1000, 10_000), (False, True))
    ]
    series = [("nile", "level", 1), ("gnp", "linear", 1), ("jj", "linear", 4)]
    series += [("air_passengers", "linear", 12), ("elec_equip", "level", 12)]
    for (name, trend, period), gaps in product(series, (False, True)):
        y = ts.datasets.load(name).to_numpy(dtype=float)
        y = with_gaps(y if name == "nile" else 100 * np.log(y), gaps)
        rows.append({"task": "fit", "case": name, "gaps": gaps, **fitting(y, trend, period)})
    table = pd.DataFrame(rows)
    table.insert(7, "x statsmodels", table["statsmodels ms"] / table["ms"])
    table.to_csv(RESULTS / "statespace_speed.csv", index=False, float_format="%.4g")
    print(table.to_string(float_format="{:.3g}".format))
