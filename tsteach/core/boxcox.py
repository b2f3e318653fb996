"""The Box-Cox transformation on plain arrays, and the way back for a forecast (chapter 3)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np
import scipy

from tsteach.core.calendar import label
from tsteach.core.checks import number
from tsteach.core.errors import FitWarning, InputError, warn
from tsteach.core.forecast import Forecast, normal_forecast, path_forecast
from tsteach.core.series import Sample
from tsteach.core.types import Vector


@dataclass(frozen=True)
class BoxCox:
    """The transformation of (y + shift) / unit, on plain arrays. ``lam=None`` is the identity.

    A `unit` near the data keeps every digit when y^lam is tiny beside the 1 that is subtracted.
    The textbook transformation is then ``slope * forward(y) + offset``.
    """

    lam: float | None = None
    shift: float = 0.0
    unit: float = 1.0

    @property
    def slope(self) -> float:
        """The factor between `forward` and the textbook transformation."""
        return 1.0 if self.lam is None else float(self.unit**self.lam)

    @property
    def offset(self) -> float:
        """The textbook transformation of `unit`, where `forward` is zero."""
        return 0.0 if self.lam is None else float(scipy.special.boxcox(self.unit, self.lam))

    @property
    def phrase(self) -> str:
        """What to add to the name of a model."""
        if self.lam is None:
            return ""
        scale = " in logs" if self.lam == 0 else f" after Box-Cox({self.lam:.3g})"
        return scale + (f", shifted by {self.shift:g}" if self.shift else "")

    def forward(self, y: Vector) -> Vector:
        """Transform."""
        if self.lam is None:
            return y
        return scipy.special.boxcox((y + self.shift) / self.unit, self.lam)

    def of(self, sample: Sample) -> Vector:
        """Transform a series, or refuse one that has no transform."""
        if self.lam is not None:
            shifted_positive(sample, self.shift, self.lam)
        return self.forward(sample.values)

    def inverse(self, z: Vector) -> Vector:
        """Transform back. Past the end of its range the result is the limit: 0, or infinity."""
        if self.lam is None:
            return z
        with np.errstate(divide="ignore", over="ignore"):
            log = z if self.lam == 0 else np.log1p(np.maximum(self.lam * z, -1.0)) / self.lam
            return self.unit * np.exp(log) - self.shift

    def undone(self, fc: Forecast, sample: Sample) -> Forecast:
        """Turn a forecast on the transformed scale into one of the series, `sample`.

        Quantiles and paths carry over exactly. Without paths, the mean is adjusted for bias as if
        the error were normal.
        """
        if fc._paths is not None:
            kept = {"failed_refits": fc.failed_refits, "_volatility": fc._volatility}
            return path_forecast(fc.method, fc.level, sample, self.inverse(fc._paths), **kept)
        mean, se = self.moments(fc._mean, fc._se)
        quantile = partial(self._quantile, fc._quantile)
        if (self.lam or 0) < 0 and np.isinf(upper := quantile(0.5 + fc.level / 200)).any():
            warn(
                f"{fc.method}: From step {np.isinf(upper).argmax() + 1} the upper limit is "
                "infinite, as it can be with a negative power. Use boxcox=0.",
                FitWarning,
            )
        return replace(fc, _sample=sample, _mean=mean, _se=se, _quantile=quantile)

    def _quantile(self, transformed: Callable[[float], Vector], probability: float) -> Vector:
        return self.inverse(transformed(probability))

    def forecast(
        self, method: str, level: float, sample: Sample, mean: Vector, se: Vector
    ) -> Forecast:
        """Turn a Gaussian forecast on the transformed scale into one of the series."""
        return self.undone(normal_forecast(method, level, sample, mean, se), sample)

    def moments(self, mean: Vector, se: Vector) -> tuple[Vector, Vector]:
        """Return the mean and standard deviation of the inverse of a normal variable.

        They are exact for the logarithm, and found by quadrature for lam > 0. For lam < 0 a
        normal variable can leave the range, so neither exists, and Taylor's expansion stands in.
        """
        if self.lam is None:
            return mean, se
        if self.lam > 0:
            nodes, weights = np.polynomial.hermite_e.hermegauss(81)
            values = self.inverse(mean + np.multiply.outer(nodes, se))
            centre = np.average(values, 0, weights)
            return centre, np.sqrt(np.average((values - centre) ** 2, 0, weights))
        median = self.inverse(mean) + self.shift
        with np.errstate(divide="ignore", over="ignore"):
            if self.lam == 0:
                centre = median * np.exp(se**2 / 2)
                return centre - self.shift, centre * np.sqrt(np.expm1(se**2))
            spread = se / np.maximum(1 + self.lam * mean, 0)
            return median * (1 + (1 - self.lam) * spread**2 / 2) - self.shift, median * spread


def check_shift(shift: object, boxcox: object) -> None:
    """Refuse a shift that is no number, or that has no transformation to go with."""
    if number(shift, "shift") and boxcox is None:
        raise InputError("shift belongs to a Box-Cox transformation. Give boxcox= as well.")


def shifted_positive(sample: Sample, shift: float, lam: object = None) -> Vector:
    """Return y + shift, or refuse it if any value is not positive. A power above 0 allows zero."""
    values = sample.values + number(shift, "shift")
    outside = values < 0 if isinstance(lam, Real) and float(lam) > 0 else values <= 0
    if outside.any():
        at = int(np.argmax(outside))
        raise InputError(
            f"A Box-Cox transformation needs positive values, but the series is "
            f"{sample.values[at]:g} at {label(sample.index[at])}. "
            f"Add a constant first, such as shift={np.ceil(1 - np.nanmin(sample.values)):.0f}."
        )
    return values
