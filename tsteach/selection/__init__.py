"""Searches among ARIMA, GARCH and ETS models, and for outliers (chapters 9 to 11 and 27)."""
