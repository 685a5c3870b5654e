"""The figures of the reconciliation report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algorithms.grid import Grid
from ..algorithms.recoverable.reconciliation import Balance
from ..algorithms.recoverable.reconciliation_blocks import Agreement, BlockPairs
from .figures import GREY, PALETTE, literal, new_figure, panels

_MOST_POINTS = 5000


def error_bars(balance: Balance, grade: str) -> Any:
    figure, axes = new_figure(1, 3, height=3.0, sharey=True)
    places, stride = np.arange(len(balance.labels)), 1 + (len(balance.labels) - 1) // 12
    for measure, title in enumerate(("Tonnes", f"{grade} grade", f"{grade} metal")):
        panel = axes[measure]
        panel.bar(places, np.nan_to_num(balance.errors[:, measure]), width=0.7)
        panel.axhline(0, color="black", linewidth=0.8)
        for limit in filter(np.isfinite, balance.limits[:, measure]):
            panel.axhline(limit, color=PALETTE[1], linestyle="--", linewidth=1)
        panel.set_xticks(places[::stride], balance.labels[::stride], rotation=90)
        panel.set_title(literal(title), fontsize=10)
    axes[0].set_ylabel("Error (%)")
    return figure


def scatter_plots(
    pairs: BlockPairs, grades: Sequence[str], found: Sequence[Agreement], cutoff: float | None
) -> Any:
    figure, axes = panels(len(grades), height=3.0 if len(grades) > 1 else 4.5)
    stride = 1 + len(pairs.blocks) // _MOST_POINTS
    for index, (panel, fit) in enumerate(zip(axes, found, strict=True)):
        both = np.stack([pairs.estimate[index, ::stride], pairs.actual[index, ::stride]])
        panel.plot(*both, ".", markersize=5, alpha=0.5, markeredgewidth=0)
        if np.isfinite(both).any():
            ends = np.array([np.nanmin(both), np.nanmax(both)])
            panel.plot(ends, ends, "--", color=GREY, linewidth=1)
            line = fit.actual_mean + fit.slope * (ends - fit.estimate_mean)
            panel.plot(ends, line, color=PALETTE[1], linewidth=1.2, scaley=False)
        panel.set_xlabel(literal(f"{grades[index]}, resource model"))
        panel.set_ylabel(literal(f"{grades[index]}, grade control"))
        panel.locator_params(nbins=5)
    if cutoff is not None:
        for draw in (axes[0].axhline, axes[0].axvline):
            draw(cutoff, color="black", linewidth=0.6, linestyle=":")
    return figure


def difference_maps(pairs: BlockPairs, grade: str, grid: Grid, bench: int) -> Any:
    """Both models and their difference, in colours that are the same on every bench."""
    benches, rows, columns = np.unravel_index(pairs.blocks, grid.shape)
    here = benches == bench
    rows, columns = rows[here], columns[here]
    across, up = np.meshgrid(*(np.arange(at.min(), at.max() + 2) for at in (columns, rows)))
    corners = grid.to_world(np.stack([across, up, 0 * up], axis=-1) * grid.size)
    x, y = corners[..., 0], corners[..., 1]
    estimate, actual = pairs.estimate[0], pairs.actual[0]
    low, high = np.nanpercentile([estimate, actual], [1, 99])
    reach = np.nanpercentile(np.abs(actual - estimate), 95) or 1.0
    maps = (
        ("Resource model", estimate, "viridis", low, high),
        ("Grade control", actual, "viridis", low, high),
        ("Grade control less resource", actual - estimate, "RdBu_r", -reach, reach),
    )
    aspect = np.ptp(y) / np.ptp(x)
    shape, height = (
        ((3, 1), 1.6 + 21 * aspect) if aspect < 0.4 else ((1, 3), 1.5 + 2.6 * min(aspect, 2))
    )
    figure, axes = new_figure(*shape, height=height, sharex=True, sharey=True)
    for panel, (title, values, colours, least, most) in zip(axes, maps, strict=True):
        layer = np.full(np.subtract(x.shape, 1), np.nan)
        layer[rows - rows.min(), columns - columns.min()] = values[here]
        panel.grid(False)
        mesh = panel.pcolormesh(x, y, layer, cmap=colours, vmin=least, vmax=most)
        panel.set(aspect="equal", facecolor="#e4e4e4")
        panel.set_title(literal(f"{title}: {grade}"), fontsize=10)
        panel.ticklabel_format(useOffset=False, style="plain")
        panel.locator_params(nbins=8 if shape[0] > 1 else 3)
        side = "right" if shape[0] > 1 else "bottom"
        figure.colorbar(
            mesh, ax=panel, location=side, shrink=0.85, aspect=14, pad=0.02
        ).ax.tick_params(labelsize=8)
    return figure
