"""The report of a gridded surface: a map, and cross-validation of each method."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.surfaces.fitting import Method
from ..algorithms.surfaces.gridding import Validation
from .figures import GREY, PALETTE, literal, new_figure
from .page import Page, format_number

_MOST_POINTS = 5_000
_MOST_PIXELS = 900


def surface_page(
    title: str,
    values: Floats,
    grid: Grid,
    data: Floats,
    faults: Sequence[Floats],
    method: Method | None,
    validation: Validation | None,
) -> Page:
    """`method` is None for triangles that were gridded as they are."""
    page = Page(f"Surface: {title}")
    page.facts(
        {
            "Method": method.value if method else "The input's own triangles",
            "Cells": f"{grid.counts[0]:,} × {grid.counts[1]:,} of size {grid.size[0]:g}",
            "Cells with a value": int(np.isfinite(values).sum()),
            "Range of the data": _range(data[:, 2]),
            "Range of the surface": _range(values),
        }
    )
    page.figure(
        _map(title, values, grid, data, faults), "The surface. Dots are data, and red lines faults."
    )
    page.heading("Cross-validation")
    if method and validation:
        _add_validation(page, method, validation)
    else:
        page.paragraph("There are no points that could be left out and estimated from the rest.")
    return page


def _range(values: Floats) -> str:
    return f"{np.nanmin(values):.6g} to {np.nanmax(values):.6g}"


def _add_validation(page: Page, used: Method, validation: Validation) -> None:
    best = min(Method, key=validation.rms)
    if validation.rms(best) < 0.95 * validation.rms(used):
        verdict = f"{best.value} errs less than the method used: consider it."
    else:
        verdict = "No other method is clearly better than the one used."
    page.paragraph(
        f"{len(validation.points):,} points were left out, a tenth of the data at a time, and "
        f"estimated from the rest. {verdict}"
    )
    page.table(
        ["Method", "RMS error", "Mean absolute error", "Mean error", "Worst error"],
        [
            [
                method.value + " (used)" * (method is used),
                validation.rms(method),
                np.abs(errors).mean(),
                errors.mean(),
                errors[np.abs(errors).argmax()],
            ]
            for method, errors in validation.errors.items()
        ],
        "An error is the estimate less the true value. The values' standard deviation is "
        f"{format_number(validation.points[:, 2].std())}.",
    )
    points, errors = validation.points, validation.errors[used]
    page.figure(_errors(points, errors), "Errors of the method used.")
    page.table(
        ["x", "y", "Value", "Estimate", "Error"],
        [
            [
                f"{points[row, 0]:.10g}",
                f"{points[row, 1]:.10g}",
                points[row, 2],
                points[row, 2] + errors[row],
                errors[row],
            ]
            for row in np.argsort(-np.abs(errors))[:10]
        ],
        "The points that agree least with their neighbours. Check them for a wrong pick or an "
        "unmapped fault.",
    )


def _map(title: str, values: Floats, grid: Grid, data: Floats, faults: Sequence[Floats]) -> Any:
    (west, south), _, (east, north), _ = grid.outline()
    height = float(np.clip(7.5 * (north - south) / (east - west), 2.5, 7))
    figure, (axes,) = new_figure(height=height + 0.4)
    stride = 1 + max(values.shape) // _MOST_PIXELS
    shown, extent = values[::stride, ::stride], (west, east, south, north)
    image = axes.imshow(shown, origin="lower", extent=extent, interpolation="nearest", zorder=1)
    finite = shown[np.isfinite(shown)]
    if min(shown.shape) > 1 and finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max():
        axes.contour(shown, 12, origin="lower", extent=extent, colors="white", linewidths=0.3)
    if len(data) <= 4 * _MOST_POINTS:
        axes.plot(*data[:, :2].T, ".", color="black", markersize=3 if len(data) < 500 else 1)
    for fault in faults:
        axes.plot(*fault[:, :2].T, color=PALETTE[1], linewidth=1.2)
    axes.set(xlim=(west, east), ylim=(south, north))
    _as_map(axes)
    figure.colorbar(image, ax=axes, shrink=0.8, label=literal(title))
    return figure


def _errors(points: Floats, errors: Floats) -> Any:
    figure, (scatter, plan) = new_figure(1, 2, height=3.9)
    rows = np.argsort(np.abs(errors))[::-1][:: 1 + len(errors) // _MOST_POINTS][::-1]
    (x, y, true), errors = points[rows].T, errors[rows]
    scatter.plot(true, true + errors, ".", markersize=3, alpha=0.6)
    scatter.plot(*[[true.min(), true.max()]] * 2, color=GREY, linewidth=0.8)
    scatter.set(xlabel="True value", ylabel="Estimate")
    reach = np.percentile(np.abs(errors), 98) or 1.0
    dots = plan.scatter(x, y, 9, errors, cmap="coolwarm", vmin=-reach, vmax=reach, linewidths=0)
    _as_map(plan)
    figure.colorbar(dots, ax=plan, shrink=0.8, label="Error", extend="both")
    return figure


def _as_map(axes: Any) -> None:
    axes.set_aspect("equal")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
