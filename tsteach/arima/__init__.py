"""ARMA processes and seasonal ARIMA models (chapters 4 to 7 and 10)."""
