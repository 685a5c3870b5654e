"""Wording that messages, logs and reports share."""

from collections.abc import Iterable

from .arrays import Floats


def dimensions(sizes: Iterable[float], digits: int = 6) -> str:
    """Such as 25 × 25 × 2."""
    return " × ".join(f"{size:.{digits}g}" for size in sizes)


def in_domain(name: str) -> str:
    """To follow a subject. A model without domains has one with no name."""
    return f" in domain {name}" if name else ""


def extent(points: Floats) -> str:
    """Such as x 0 to 250, y 0 to 300, z 90 to 120."""
    ends = zip("xyz", points.min(axis=0), points.max(axis=0), strict=True)
    return ", ".join(f"{axis} {low:.8g} to {high:.8g}" for axis, low, high in ends)
