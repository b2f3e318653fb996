"""The optimiser, scoring, curvature and compilation, which every likelihood shares."""
