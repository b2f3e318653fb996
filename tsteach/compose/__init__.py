"""Simple forecasters, and models that are made of other models (chapters 8 and 27)."""
