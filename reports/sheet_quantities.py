"""The table of quantities on a sheet."""

from collections.abc import Mapping

import numpy as np

from ..algorithms.arrays import Floats
from .page import format_number

_MOST_ROWS = 12
_MOST_GRADES = 4


def quantity_rows(
    names: list[str], unit: str, totals: Mapping[str, Floats], grades: Mapping[str, Floats]
) -> list[list[str]]:
    """A header, a row for each solid and a total.

    `totals` holds `volume`, and perhaps `parting` as a share of it and `tonnes` to weigh grades.
    """
    volumes = totals["volume"]
    columns = {f"Volume, {unit}³": np.append(volumes, volumes.sum())}
    if "parting" in totals and (totals["parting"] > 0.005).any():
        columns["Parting, %"] = np.round(100 * _with_mean(totals["parting"], volumes))
    if (tonnes := totals.get("tonnes")) is not None:
        columns[f"t/{unit}³"] = _with_mean(tonnes / volumes, volumes)
        columns["Tonnes"] = np.append(tonnes, tonnes.sum())
        columns |= {name: _with_mean(grades[name], tonnes) for name in list(grades)[:_MOST_GRADES]}
    labels = [*names, "Total" if len(names) <= _MOST_ROWS else f"Total of all {len(names)}"]
    shown = [*range(min(len(names), _MOST_ROWS)), *[len(names)] * (len(names) > 1)]
    rows = [[labels[k], *(_rounded(column[k]) for column in columns.values())] for k in shown]
    return [["Solid", *columns], *rows]


def _with_mean(values: Floats, weights: Floats) -> Floats:
    return np.append(values, values @ weights / weights.sum())


def _rounded(value: float) -> str:
    return format_number(float(f"{value:.4g}"))
