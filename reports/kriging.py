"""The pages of kriging and of its cross-validation."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.estimation.estimator import EFFICIENCY, SLOPE, VALUE, VARIANCE
from ..algorithms.estimation.model import VariogramModel
from ..algorithms.estimation.tally import Swaths, Tally
from ..algorithms.estimation.validation import Scores
from ..algorithms.samples import Samples
from .figures import GREY, PALETTE, literal, new_figure
from .page import Page
from .variogram import add_model

_MOST_DOTS = 20_000
Models = Sequence[tuple[str, VariogramModel]]


def kriging_page(
    names: Sequence[str], facts: Mapping[str, str], models: Models, tally: Tally, samples: Swaths
) -> Page:
    page = Page(f"Kriging of {', '.join(names)}")
    page.facts(facts)
    kriged, sampled = tally.swaths.overall, samples.overall
    difference = 100 * (kriged / np.where(sampled == 0, np.nan, sampled) - 1)
    header = ["Field", "Blocks estimated", "No value", "Mean", "Samples' mean", "Difference (%)"]
    columns = tally.estimated, tally.blocks - tally.estimated, kriged, sampled, difference
    page.table(
        [*header, "Efficiency", "Slope", "Samples used"],
        zip(names, *columns, *tally.quality, strict=True),
        "The samples' mean is declustered, over those that lie in the model. The last three "
        "columns are means over the blocks.",
    )
    for index, name in enumerate(names):
        page.heading(name)
        page.figure(
            _swath_figure(name, index, tally.swaths, samples),
            "Means in slices. The blocks should follow the samples, but more smoothly.",
        )
        if np.isfinite(tally.kept[EFFICIENCY, index]).any():
            page.figure(
                _quality_figure(name, tally.kept[:, index]),
                "A slope well below 1 overstates high grades. Below zero efficiency, the mean of "
                "the deposit would be a better estimate. More samples, larger blocks or local "
                "means improve both.",
            )
    _add_models(page, models)
    return page


def validation_page(
    samples: Samples,
    facts: Mapping[str, str],
    models: Models,
    results: Floats,
    scores: Sequence[tuple[str, Scores]],
) -> Page:
    page = Page(f"Cross-validation of {', '.join(samples.variables)}")
    page.facts(facts)
    header = ["Field", "Samples", "Mean", "Mean error", "RMS error", "Correlation", "Slope"]
    page.table(
        [*header, "Squared error over kriging variance"],
        [[name, *dataclasses.astuple(each)] for name, each in scores],
        "An error is the estimate less the actual value. The mean error should be near 0, and the "
        "last two columns near 1. Of two models, prefer the one with the lower RMS error.",
    )
    for index, name in enumerate(samples.variables):
        if np.isfinite(results[VALUE, index]).any():
            page.figure(_error_figure(name, samples.values[:, index], results[:, index]))
    _add_models(page, models)
    return page


def _add_models(page: Page, models: Models) -> None:
    for where, model in models:
        page.heading(f"Variogram of {', '.join(model.variables)}{where}")
        add_model(page, model)


def _swath_figure(name: str, index: int, blocks: Swaths, samples: Swaths) -> Any:
    grid = blocks.grid
    labels = ("Along the rows", "Along the columns") if grid.azimuth else ("East", "North")
    shown = [axis for axis in range(3) if grid.counts[axis] > 1] or [0]
    figure, axes = new_figure(1, len(shown), height=2.8, sharey=True)
    for panel, axis in zip(axes, shown, strict=True):
        positions = blocks.positions(axis)
        panel.plot(positions, blocks.means(axis)[index], ".-", markersize=3, label="Blocks")
        panel.plot(positions, samples.means(axis)[index], "o", markersize=3.5, label="Samples")
        panel.set_xlabel((*labels, "Elevation")[axis], fontsize=9)
        panel.ticklabel_format(axis="x", useOffset=False, style="plain")
        panel.locator_params(axis="x", nbins=4)
    axes[0].set_ylabel(literal(name), fontsize=9)
    axes[0].legend(fontsize=8, frameon=False)
    return figure


def _quality_figure(name: str, results: Floats) -> Any:
    figure, (histogram, scatter) = new_figure(1, 2, height=3.0)
    values = results[VALUE][np.isfinite(results[VALUE])]
    histogram.hist(values, 40, weights=np.full(len(values), 100 / len(values)))
    histogram.set(xlabel=f"Estimate of {literal(name)}", ylabel="Blocks (%)")
    scatter.scatter(results[SLOPE], results[EFFICIENCY], **_dots(len(values)))
    scatter.axhline(0, color=GREY, linewidth=0.8)
    scatter.axvline(1, color=GREY, linewidth=0.8)
    scatter.set(xlabel="Slope of regression", ylabel="Kriging efficiency")
    return figure


def _error_figure(name: str, actual: Floats, results: Floats) -> Any:
    figure, (scatter, histogram) = new_figure(1, 2, height=3.4)
    rows = np.flatnonzero(np.isfinite(results[VALUE]))
    actual, estimates, deviations = (
        actual[rows],
        results[VALUE, rows],
        results[VARIANCE, rows] ** 0.5,
    )
    step = 1 + len(rows) // _MOST_DOTS
    scatter.scatter(estimates[::step], actual[::step], color=GREY, **_dots(len(rows)))
    classes = np.array_split(np.argsort(estimates), min(10, len(rows)))
    means = np.array([[estimates[each].mean(), actual[each].mean()] for each in classes])
    scatter.axline(means[0, [0, 0]], slope=1, color="black", linewidth=0.8, label="No bias")
    scatter.plot(*means.T, "o-", color=PALETTE[1], markersize=4, label="Means by tenths")
    scatter.set(xlabel=f"Estimated {literal(name)}", ylabel=f"Actual {literal(name)}")
    errors = np.clip((estimates - actual) / np.where(deviations > 0, deviations, np.inf), -4, 4)
    histogram.hist(errors, np.linspace(-4, 4, 34), density=True)
    scores = np.linspace(-4, 4, 100)
    normal = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
    histogram.plot(scores, normal, color=PALETTE[1], label="Standard normal")
    histogram.set(xlabel="Error in kriging deviations", ylabel="Density")
    for panel in (scatter, histogram):
        panel.legend(fontsize=8, frameon=False)
    return figure


def _dots(count: int) -> dict[str, float]:
    few = count < 1500
    return {"s": 10 if few else 4, "alpha": 0.6 if few else 0.25, "linewidths": 0}
