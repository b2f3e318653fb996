"""Exponential smoothing (chapter 27)."""
