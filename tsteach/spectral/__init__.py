"""The periodogram, and estimates of the spectrum (chapters 3 and 28)."""
