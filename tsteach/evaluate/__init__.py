"""Judging forecasts: backtests, tests of equal accuracy, and coverage (chapters 8 and 12)."""
