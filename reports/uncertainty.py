"""Grade-tonnage curves over realizations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.blocks.summary import percentile_name
from .figures import PALETTE, literal, panels
from .grade_tonnage import label_axis, measure_names
from .page import Page


@dataclass(frozen=True, eq=False)
class CurveSpreads:
    """`parts` pairs a name with its `curve_spread`; the whole model comes first."""

    grades: tuple[str, ...]
    cutoffs: Floats
    percentiles: tuple[float, ...]
    parts: list[tuple[str, Floats]]
    divided_by: str
    tonnes_from: str
    cutoff: float | None

    def columns(self) -> dict[str, Any]:
        names = [name for name, _ in self.parts]
        columns = {"group": np.repeat(names, len(self.cutoffs))}
        columns["cutoff"] = np.tile(self.cutoffs, len(names))
        values = np.concatenate([spread for _, spread in self.parts], axis=-1)
        endings = ["", *(f"_{percentile_name(percentile)}" for percentile in self.percentiles)]
        for measure, name in enumerate(measure_names(self.grades)):
            for statistic, ending in enumerate(endings):
                columns[name + ending] = values[statistic, measure]
        return columns


def uncertainty_page(spreads: CurveSpreads, name: str, count: int) -> Page:
    page, main, whole = (
        Page("Grade and tonnage over realizations"),
        spreads.grades[0],
        spreads.parts[0][1],
    )
    page.facts(
        {"Realizations": f"{count} in '{name}'", "Cutoffs on": main, "Tonnes": spreads.tonnes_from}
    )
    page.heading("Whole model")
    band = ""
    if len(spreads.percentiles) > 1:
        band = f", and the range from P{spreads.percentiles[0]:g} to P{spreads.percentiles[-1]:g}"
    page.figure(_curves(spreads, whole), f"Above each cutoff: the mean of the realizations{band}.")
    rows = [[cutoff, *_cells(whole[..., k])] for k, cutoff in enumerate(spreads.cutoffs)]
    note = "Each column is ranked on its own: P10 tonnes and P10 grade are different realizations."
    page.table(["Cutoff", *_header(spreads)], rows, note)
    if len(spreads.parts) > 1:
        at = _featured_cutoff(spreads, whole[0, 0])
        page.heading(f"By {spreads.divided_by}, at {main} ≥ {spreads.cutoffs[at]:g}")
        page.figure(_parts(spreads, at), f"The mean of the realizations{band}.")
        rows = [[part, *_cells(spread[..., at])] for part, spread in spreads.parts[1:]]
        note = "Mean tonnes add up; percentiles do not. The table output has every cutoff."
        page.table([spreads.divided_by, *_header(spreads)], rows, note)
    return page


def _featured_cutoff(spreads: CurveSpreads, tonnes: Floats) -> int:
    """The user's own, or else the one that keeps about half of the tonnes."""
    if spreads.cutoff is None:
        return int(np.abs(tonnes - tonnes[0] / 2).argmin())
    return int(np.searchsorted(spreads.cutoffs, spreads.cutoff))


def _header(spreads: CurveSpreads) -> list[str]:
    statistics = ["mean", *(f"P{percentile:g}" for percentile in spreads.percentiles)]
    return [f"{name} {each}" for name in ("Tonnes", spreads.grades[0]) for each in statistics]


def _cells(spread: Floats) -> list[float]:
    return spread[:, :2].T.ravel().tolist()


def _shown(spreads: CurveSpreads) -> list[tuple[int, str]]:
    main, *others = spreads.grades
    first = [(0, "Tonnes"), (1, f"Mean {main}"), (2, f"Tonnes × {main}")]
    return first + [(3 + 2 * index, f"Mean {name}") for index, name in enumerate(others)]


def _curves(spreads: CurveSpreads, spread: Floats) -> Any:
    figure, axes = panels(len(_shown(spreads)))
    for panel, (measure, label) in zip(axes, _shown(spreads), strict=True):
        if len(spread) > 2:
            panel.fill_between(spreads.cutoffs, *spread[[1, -1], measure], alpha=0.25, linewidth=0)
        panel.plot(spreads.cutoffs, spread[0, measure], marker=".", markersize=4)
        panel.set_xlabel(literal(f"Cutoff on {spreads.grades[0]}"))
        label_axis(panel, label)
    return figure


def _parts(spreads: CurveSpreads, at: int) -> Any:
    names = [literal(name) for name, _ in spreads.parts[1:]]
    values = np.stack([spread[..., at] for _, spread in spreads.parts[1:]], axis=-1)
    figure, axes = panels(3)
    places, stride = np.arange(len(names)), 1 + len(names) // 13
    for panel, (measure, label) in zip(axes, _shown(spreads), strict=False):
        if len(values) > 2:
            panel.vlines(places, *values[[1, -1], measure], color=PALETTE[0], alpha=0.35, lw=6)
        panel.plot(places, values[0, measure], "o", markersize=4)
        upright = sum(map(len, names[::stride])) > 25
        panel.set_xticks(places[::stride], names[::stride], rotation=90 * upright)
        panel.set_xlabel(literal(spreads.divided_by))
        panel.set_xlim(-0.5, len(names) - 0.5)
        label_axis(panel, label)
    return figure
