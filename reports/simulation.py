"""The validation report of a simulation."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..algorithms.grid import Grid
from ..algorithms.phrases import in_domain
from ..algorithms.simulation.validation import Check, Validation
from . import simulation_figures as figures
from .page import Page


def validation_page(
    facts: Mapping[str, Any],
    grid: Grid,
    zones: Sequence[Validation],
    checks: Sequence[Sequence[Check]],
    check_cancel: Callable[[], None],
) -> Page:
    page = Page("Validation of a simulation")
    named = [zone.zone.name for zone in zones] if len(zones) > 1 else []
    rows = [
        [
            c.verdict,
            *named[index : index + 1],
            c.name,
            round(c.value, 3),
            c.limit,
            c.measure,
            c.worst,
        ]
        for index, own in enumerate(checks)
        for c in own
    ]
    failed = sum(row[0] == "FAIL" for row in rows)
    if failed:
        page.warning(f"{failed} of the {len(rows)} checks fail. Look at their figures below.")
    page.table(
        ["Result", *["Domain"] * bool(named), "Check", "Value", "Limit", "Measure", "Worst for"],
        rows,
        "The limits are rules of thumb. Samples are declustered over their own extent, so a model "
        "that covers only part of them may rightly differ from them.",
    )
    page.facts(facts)
    for zone in zones:
        for section in (_histograms, _correlations, _variograms, _profiles, _accuracy):
            check_cancel()
            section(page, zone, grid)
    return page


def _heading(page: Page, validation: Validation, text: str) -> None:
    page.heading(text + in_domain(validation.zone.name))


def _histograms(page: Page, validation: Validation, grid: Grid) -> None:
    _heading(page, validation, "Histograms")
    means, points = validation.means, validation.points
    spreads = points.std(axis=0, dtype=float) if len(points) else validation.deviations * np.nan
    page.table(
        ["Grade", "Mean of samples", "Mean of blocks", "Deviation of samples", "Of points"],
        zip(
            validation.zone.samples.variables,
            *(means.expected, means.simulated.mean(axis=1), validation.deviations, spreads),
            strict=True,
        ),
    )
    if len(points):
        page.figure(
            figures.quantile_plots(validation),
            "Q-Q plots of simulated points against declustered samples, from the 1st to the 99th "
            "percentile. They should follow the diagonal.",
        )


def _correlations(page: Page, validation: Validation, grid: Grid) -> None:
    names, pairs = validation.zone.samples.variables, figures.pairs_of(validation)
    if not pairs:
        return
    _heading(page, validation, "Correlations")
    rows = []
    for a, b in pairs:
        both = (validation.pearson, validation.rank)
        numbers = [x for each in both for x in (each.expected[a, b], each.simulated[a, b, 0])]
        rows.append([f"{names[a]} and {names[b]}", *(round(number, 2) for number in numbers)])
    header = ["Pearson, samples", "Pearson, points", "Rank, samples", "Rank, points"]
    page.table(["Strongest first", *header], rows)
    page.figure(
        figures.scatter_plots(validation),
        "Samples above simulated points, for the most correlated pairs. If the shapes differ, try "
        "another transform.",
    )
    page.figure(
        figures.decorrelation(validation),
        "Cross-variograms of the samples' factors, whose sills are 1. The simulation takes them to "
        "be zero. If they are not at the distances that matter, change the MAF lag.",
    )


def _variograms(page: Page, validation: Validation, grid: Grid) -> None:
    _heading(page, validation, "Block variograms")
    zone = validation.zone
    page.table(
        ["Factor", "Model at point support"],
        [(name, zone.variogram.describe(index)) for index, name in enumerate(zone.factor_names)],
    )
    page.figure(
        figures.factor_variograms(validation, grid),
        "The factors' blocks against their models, regularised to blocks. Bands span the "
        "realizations, which follow the samples where those depart from the model.",
    )
    page.figure(
        figures.grade_variograms(validation, grid),
        "The grades' variograms, and cross-variograms of the most correlated pairs, against "
        "regularised models fitted to the samples' grades. The simulation did not use those.",
    )


def _profiles(page: Page, validation: Validation, grid: Grid) -> None:
    if grid.benches > 1:
        _heading(page, validation, "Vertical profiles")
        page.figure(
            figures.profiles(validation, grid),
            "Mean grades by bench. Benches with fewer than ten samples show none.",
        )


def _accuracy(page: Page, validation: Validation, grid: Grid) -> None:
    _heading(page, validation, "Accuracy on held-out holes")
    page.figure(
        figures.accuracy(validation),
        "Each sample's grades are drawn from the other holes alone, with the histograms and "
        "variograms of all holes. Below the diagonal the model is too sure of itself; above it, "
        "too cautious.",
    )
