"""The path by which version 0.1 showed the optimiser. It is in `numerics.optimise`."""

from tsteach.numerics.optimise import *  # noqa: F403
