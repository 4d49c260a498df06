"""Root finding that spares a job the import of `scipy.optimize`."""

from collections.abc import Callable


def bisect(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function that has opposite signs at `low` and `high` is zero, to 12 decimal places."""
    negative_at_low = function(low) < 0
    while high - low > 1e-12 * max(1, abs(low)):
        middle = (low + high) / 2
        if (function(middle) < 0) == negative_at_low:
            low = middle
        else:
            high = middle
    return (low + high) / 2
