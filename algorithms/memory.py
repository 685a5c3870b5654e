"""Sizes are checked before allocation."""

import os

from .errors import InputError

GIGABYTE = 1024**3


def physical_memory() -> int:
    """Bytes of memory in this machine, or a cautious 8 GB where the system does not say."""
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    try:
        import psutil
    except ImportError:
        return 8 * GIGABYTE
    return psutil.virtual_memory().total


def default_budget() -> int:
    return physical_memory() // 2


def format_bytes(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1024:
            return f"{size:.0f} {unit}" if size >= 10 else f"{size:.1f} {unit}"
        size /= 1024
    return f"{size:,.1f} TB"


def require_memory(needed: float, budget: int, subject: str, remedy: str) -> None:
    """Refuse work that cannot fit. `subject` reads like "A grid of 9,000 × 9,000 cells"."""
    if needed > budget:
        raise InputError(
            f"{subject} is too large: it needs about {format_bytes(needed)} of memory, and the "
            f"budget is {format_bytes(budget)}. {remedy} The budget is set in Processing's "
            "options, under Providers, Orebody."
        )
