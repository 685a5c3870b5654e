"""The table of quantities on a sheet."""

import numpy as np

from ..algorithms.arrays import Floats
from .page import format_number

_MOST_ROWS = 12
_MOST_GRADES = 5


def quantity_rows(
    names: list[str], volumes: Floats, tonnes: Floats | None, grades: dict[str, Floats], unit: str
) -> list[list[str]]:
    """A header, a row for each solid and a total. Grades need `tonnes`, which weigh them."""
    columns = {f"Volume, {unit}³": np.append(volumes, volumes.sum())}
    if tonnes is not None:
        columns["Tonnes"] = np.append(tonnes, tonnes.sum())
        for name, values in list(grades.items())[:_MOST_GRADES]:
            columns[name] = np.append(values, values @ tonnes / tonnes.sum())
    labels = [*names, "Total" if len(names) <= _MOST_ROWS else f"Total of all {len(names)}"]
    shown = [*range(min(len(names), _MOST_ROWS)), *[len(names)] * (len(names) > 1)]
    rows = [[labels[k], *(_rounded(column[k]) for column in columns.values())] for k in shown]
    return [["Solid", *columns], *rows]


def _rounded(value: float) -> str:
    return format_number(float(f"{value:.4g}"))
