"""An inner product for long vectors. Unlike `optimise.dot`, it may reorder its sum."""

from tsteach.core.types import Vector
from tsteach.numerics.compiled import summing


@summing
def inner(a: Vector, b: Vector) -> float:
    """Return the sum of a[t] * b[t], over the length of the first vector."""
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total
