"""The contract that every model keeps: series, calendars, Box-Cox, fits, forecasts, errors."""
