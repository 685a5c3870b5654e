"""The report of localized multivariate uniform conditioning."""

import functools
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.phrases import in_domain
from ..algorithms.recoverable.support import DomainModel
from ..algorithms.recoverable.totals import CURVES, DomainTotals
from .change_of_support import add_coefficients, add_curves, support_warnings
from .figures import literal, new_figure
from .grade_tonnage import WHOLE, NamedCurve
from .page import Page

_POOR_SLOPE = 0.8
_POOR_R = 0.4
_OTHER_GROUND = 0.2


@dataclass(frozen=True, eq=False)
class BenchMap:
    """`values` is [quantity, row, column] as in `Localized`, thinned if the bench is large."""

    grid: Grid
    bench: int
    values: Floats


def panel_warnings(domain: DomainModel, totals: DomainTotals) -> list[str]:
    where = in_domain(domain.name)
    names, warnings = domain.support.variables, []
    clamps = (
        (totals.bounded, "was estimated beyond the range of the samples, and brought back to it"),
        (totals.clamped_r, "varies as much as an SMU (R ≥ 1), so their SMUs are nearly alike"),
        (totals.clamped_c, f"would need a correlation beyond ±1 with {names[0]}, and got ±1"),
    )
    for counts, what in clamps:
        warnings += [
            f"In {count:,} of {totals.panels:,} panels{where}, {name} {what}."
            for name, count in zip(names, counts * (domain.support.perfect.r > 0), strict=True)
            if count
        ]
    if (slope := totals.slope / totals.panels) < _POOR_SLOPE:
        warnings.append(
            f"The panels{where} have a mean slope of regression of {slope:.2f}, so rich ones are "
            "overestimated. Use simple cokriging with local means, larger panels or more samples."
        )
    if totals.support[0] / totals.panels < _POOR_R * domain.support.perfect.r[0]:
        warnings.append(
            f"The samples{where} say little about most panels: S is less than {_POOR_R} r. Tonnes "
            "and grades hold over many panels, but patterns inside them, such as stripes, mean "
            "nothing. Check the variogram's ranges against the drill spacing."
        )
    mean, samples = totals.whole.grades[0, 0], domain.support.means[0]
    if abs(mean - samples) > _OTHER_GROUND * abs(samples):
        warnings.append(
            f"The panels{where} average {mean:.4g} {names[0]}, and the declustered samples "
            f"{samples:.4g}, so the global model describes other ground than the blocks do. Use "
            "domains, or select the samples of the modelled ground."
        )
    return warnings


def lmuc_page(
    domains: Sequence[tuple[DomainModel, DomainTotals]],
    shown: BenchMap,
    facts: Mapping[str, Any],
    warnings: Sequence[str],
) -> Page:
    page = Page("Localized uniform conditioning")
    grades = domains[0][0].support.variables
    whole = functools.reduce(operator.add, (totals for _, totals in domains))
    estimated = f"{whole.smus:,} SMUs in {whole.panels:,} panels, {whole.partial:,} of them partial"
    page.facts({**facts, "Estimated": estimated})
    for warning in (*(w for domain, _ in domains for w in support_warnings(domain)), *warnings):
        page.warning(warning)

    page.heading(f"Bench {shown.grid.bench_name(shown.bench)}")
    for index, name in enumerate(grades):
        if np.isfinite(shown.values[index]).any():
            caption = f"{name}, on one colour scale. Distances are from the model's origin."
            page.figure(_maps(shown, index, name), caption)

    page.heading("Against the global model")
    page.paragraph(
        "The global model comes from the declustered samples alone, scaled to the same tonnes. "
        "LMUC should follow it where the model covers the drilled ground. Kriging is smoother: "
        "more tonnes at low cutoffs, and fewer at high ones."
    )
    curves = _curves(domains, whole)
    add_curves(page, curves, grades, [curves[0], curves[2]])

    for domain, totals in domains:
        page.heading(f"Coefficients{in_domain(domain.name)}")
        blank = np.where(domain.assayed, 1, np.nan)
        more = [
            ["Samples in the histogram", *[len(domain.complete)] * len(grades)],
            ["Mean of the panels", *totals.whole.grades[:, 0]],
            ["Panel support correction, mean S", *(blank * totals.support / totals.panels)],
            ["Mean slope of regression", totals.slope / totals.panels, *[None] * len(grades[1:])],
        ]
        add_coefficients(page, domain, more)
    return page


def _curves(
    domains: Sequence[tuple[DomainModel, DomainTotals]], whole: DomainTotals
) -> list[NamedCurve]:
    cutoffs = whole.curves[0].cutoffs
    parts = (
        each.smu_curve(each.support.selection, cutoffs, t.whole.tonnes[0]) for each, t in domains
    )
    curves = [NamedCurve(n, WHOLE, curve) for n, curve in zip(CURVES, whole.curves, strict=True)]
    curves.insert(2, NamedCurve("Global model", WHOLE, functools.reduce(operator.add, parts)))
    return curves


def _maps(shown: BenchMap, index: int, name: str) -> Any:
    count = len(shown.values) // 2
    planes = {"Kriged panels": count + index, "Kriged SMUs": -1, "LMUC": index}
    if index:
        del planes["Kriged SMUs"]
    width, height, _ = np.multiply(shown.grid.size, shown.grid.counts)
    # A long, narrow bench is drawn in rows, to keep it legible.
    rows, columns = (len(planes), 1) if width > 2.5 * height else (1, len(planes))
    inches = np.clip(7.6 / columns * height / width, 0.8, 3.2)
    figure, axes = new_figure(rows, columns, 9, rows * (inches + 0.6), sharex=True, sharey=True)
    low, high = np.nanquantile(shown.values[index], (0.01, 0.99))
    for panel, (title, quantity) in zip(axes, planes.items(), strict=True):
        image = panel.imshow(
            shown.values[quantity],
            vmin=low,
            vmax=high,
            origin="lower",
            extent=(0, width, 0, height),
            interpolation="nearest",
        )
        panel.set_title(title, fontsize=10)
        panel.grid(False)
    figure.colorbar(image, ax=axes, shrink=0.8, label=literal(name))
    return figure
