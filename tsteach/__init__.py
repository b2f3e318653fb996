"""The package of the tsteach time-series textbook. Use it as ``import tsteach as ts``.

The public names are those listed here, in ``ts.datasets``, ``ts.simulate`` and ``ts.plot``. The
modules behind them are there to be read, but may be rearranged.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from tsteach.arima.ar_plus_noise import ar1_plus_noise
from tsteach.arima.calendar_effects import easter, trading_days
from tsteach.arima.estimators import (
    ARMAEstimate,
    arma_least_squares,
    asymptotic_cov,
    durbin_levinson,
    ma1_moments,
    yule_walker,
)
from tsteach.arima.fit import SARIMAFit
from tsteach.arima.interventions import decay, pulse, step
from tsteach.arima.prediction import (
    arma_forecast,
    best_linear_predictor,
    forecast_error_cov,
    psi_weights,
)
from tsteach.arima.process import ARMA
from tsteach.arima.sarima import SARIMA
from tsteach.compose.average import Average
from tsteach.compose.simple import Drift, Mean, Naive, SeasonalNaive
from tsteach.compose.transformed import Transformed
from tsteach.core.accuracy import accuracy
from tsteach.core.errors import DataWarning, FitWarning, InputError
from tsteach.core.fit import Fit
from tsteach.core.forecast import Forecast
from tsteach.core.selection import Selection
from tsteach.core.series import as_series, seasonal_period
from tsteach.course.checking import check
from tsteach.data import datasets
from tsteach.data.reader.read import read_series
from tsteach.evaluate.backtest import Backtest, backtest
from tsteach.evaluate.comparison import diebold_mariano
from tsteach.evaluate.coverage import CoverageStudy, coverage_study
from tsteach.explore import simulate
from tsteach.explore.boxcox import boxcox, boxcox_lambda, boxcox_shift, inverse_boxcox
from tsteach.explore.correlation import (
    acf,
    acf_band,
    autocovariance,
    pacf,
    stderr_of_mean,
    variance_of_mean,
)
from tsteach.explore.crosscorrelation import acf_2d, autocovariance_matrix, ccf
from tsteach.explore.decomposition import Decomposition, decompose
from tsteach.explore.differences import difference, difference_variances, fractional_difference
from tsteach.explore.regression import Regression, harmonic_regression, trend_regression
from tsteach.explore.residualtests import (
    anderson_darling,
    breusch_pagan,
    jarque_bera,
    ljung_box,
    mcleod_li,
    shapiro_wilk,
)
from tsteach.explore.seasonality import canova_hansen, ocsb, seasonal_strength
from tsteach.explore.smoothing import fill_gaps, kernel_smooth, moving_average
from tsteach.explore.testresult import TestResult
from tsteach.explore.unitroot import adf, kpss
from tsteach.local.fit import LocalFit
from tsteach.local.models import ARFIMA, LSAR, LSARFIMA, LSARMA, LSFN
from tsteach.local.windows import block_acf, moving_windows
from tsteach.multivariate.cointegration import engle_granger
from tsteach.multivariate.var import VAR
from tsteach.multivariate.var_fit import VARFit
from tsteach.nonlinear.choice import KernelChoice, kernel_bandwidth, kernel_search, markov_order
from tsteach.nonlinear.density import density_bandwidth, histogram, kernel_density
from tsteach.nonlinear.forecaster import KernelFit, KernelForecaster
from tsteach.nonlinear.kernels import kernel, kernel_constants
from tsteach.nonlinear.linearity import linearity_test, star_delays
from tsteach.nonlinear.regression import kernel_regression, regression_bandwidth
from tsteach.nonlinear.star import STAR
from tsteach.nonlinear.star_fit import STARFit
from tsteach.selection.differencing import choose_D, choose_d
from tsteach.selection.ets import auto_ets
from tsteach.selection.garch import auto_garch
from tsteach.selection.grid import sarima_grid
from tsteach.selection.outliers import Outliers, detect_outliers
from tsteach.selection.overparameterize import overparameterize
from tsteach.selection.random_models import random_sarima
from tsteach.selection.stepwise import auto_arima
from tsteach.smoothing.ets import ETS
from tsteach.smoothing.fit import ETSFit
from tsteach.spectral.autoregressive import ar_spectrum
from tsteach.spectral.periodogram import periodogram, periodogram_peaks
from tsteach.spectral.smoothed import coherence, spectrum
from tsteach.statespace.armax import ARMAX, armax_form
from tsteach.statespace.em import EMResult, em
from tsteach.statespace.fit import StateSpaceFit
from tsteach.statespace.model import StateSpaceModel
from tsteach.statespace.plain import kalman_filter, kalman_smoother
from tsteach.statespace.states import Filtered, Smoothed
from tsteach.statespace.structural import Structural, StructuralFit
from tsteach.statespace.system import StateSpace
from tsteach.volatility.combined import SARIMAGARCH, SARIMAGARCHFit
from tsteach.volatility.fit import GARCHFit
from tsteach.volatility.garch import EGARCH, GARCH
from tsteach.volatility.stochastic import StochasticVolatility
from tsteach.volatility.stochastic_fit import StochasticVolatilityFit
from tsteach.volatility.theory import Stationarity

if TYPE_CHECKING:
    from tsteach import plot

__version__ = "0.1.0"

__all__ = [
    "ARFIMA",
    "ARMA",
    "ARMAX",
    "EGARCH",
    "ETS",
    "GARCH",
    "LSAR",
    "LSARFIMA",
    "LSARMA",
    "LSFN",
    "SARIMA",
    "SARIMAGARCH",
    "STAR",
    "VAR",
    "ARMAEstimate",
    "Average",
    "Backtest",
    "CoverageStudy",
    "DataWarning",
    "Decomposition",
    "Drift",
    "EMResult",
    "ETSFit",
    "Filtered",
    "Fit",
    "FitWarning",
    "Forecast",
    "GARCHFit",
    "InputError",
    "KernelChoice",
    "KernelFit",
    "KernelForecaster",
    "LocalFit",
    "Mean",
    "Naive",
    "Outliers",
    "Regression",
    "SARIMAFit",
    "SARIMAGARCHFit",
    "STARFit",
    "SeasonalNaive",
    "Selection",
    "Smoothed",
    "StateSpace",
    "StateSpaceFit",
    "StateSpaceModel",
    "Stationarity",
    "StochasticVolatility",
    "StochasticVolatilityFit",
    "Structural",
    "StructuralFit",
    "TestResult",
    "Transformed",
    "VARFit",
    "accuracy",
    "acf",
    "acf_2d",
    "acf_band",
    "adf",
    "anderson_darling",
    "ar1_plus_noise",
    "ar_spectrum",
    "arma_forecast",
    "arma_least_squares",
    "armax_form",
    "as_series",
    "asymptotic_cov",
    "auto_arima",
    "auto_ets",
    "auto_garch",
    "autocovariance",
    "autocovariance_matrix",
    "backtest",
    "best_linear_predictor",
    "block_acf",
    "boxcox",
    "boxcox_lambda",
    "boxcox_shift",
    "breusch_pagan",
    "canova_hansen",
    "ccf",
    "check",
    "choose_D",
    "choose_d",
    "coherence",
    "coverage_study",
    "datasets",
    "decay",
    "decompose",
    "density_bandwidth",
    "detect_outliers",
    "diebold_mariano",
    "difference",
    "difference_variances",
    "durbin_levinson",
    "easter",
    "em",
    "engle_granger",
    "fill_gaps",
    "forecast_error_cov",
    "fractional_difference",
    "harmonic_regression",
    "histogram",
    "inverse_boxcox",
    "jarque_bera",
    "kalman_filter",
    "kalman_smoother",
    "kernel",
    "kernel_bandwidth",
    "kernel_constants",
    "kernel_density",
    "kernel_regression",
    "kernel_search",
    "kernel_smooth",
    "kpss",
    "linearity_test",
    "ljung_box",
    "ma1_moments",
    "markov_order",
    "mcleod_li",
    "moving_average",
    "moving_windows",
    "ocsb",
    "overparameterize",
    "pacf",
    "periodogram",
    "periodogram_peaks",
    "plot",
    "psi_weights",
    "pulse",
    "random_sarima",
    "read_series",
    "regression_bandwidth",
    "sarima_grid",
    "seasonal_period",
    "seasonal_strength",
    "shapiro_wilk",
    "simulate",
    "spectrum",
    "star_delays",
    "stderr_of_mean",
    "step",
    "trading_days",
    "trend_regression",
    "variance_of_mean",
    "yule_walker",
]


def __getattr__(name: str) -> ModuleType:
    """Load ``ts.plot``, and matplotlib with it, on first use."""
    if name == "plot":
        return import_module("tsteach.plot")
    raise AttributeError(f"module 'tsteach' has no attribute {name!r}")
