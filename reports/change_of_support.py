"""The coefficients of the discrete Gaussian model, and its global curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.phrases import dimensions, in_domain
from ..algorithms.recoverable.information import BlastHoles
from ..algorithms.recoverable.support import DomainModel
from ..algorithms.samples import Samples
from .figures import GREY, PALETTE, literal, panels
from .grade_tonnage import WHOLE, NamedCurve, label_axis
from .page import Page

# The field of the table output, and the row of the report.
_COEFFICIENTS = {
    "mean": "Declustered mean",
    "variance": "Point variance",
    "hermite_variance": "Point variance of the anamorphosis",
    "sill": "Variogram sill",
    "scaling": "Scaling of the variogram",
    "gamma_vv": "Mean variogram in an SMU, γ(v,v)",
    "smu_variance": "Real SMU variance",
    "r": "Real SMU support correction, r",
    "t": "Kriged SMU support correction, t",
    "q": "Kriged to real SMU correlation, q",
    "rho": "Main to secondary SMU correlation, ρ",
    "rho_kriged": "Kriged main to secondary correlation, ρ*",
}
_LOOKS = (
    {"color": PALETTE[1], "linewidth": 2},
    {"color": PALETTE[0]},
    {"color": "black", "linestyle": "--"},
    {"color": PALETTE[2], "linestyle": ":"},
    {"color": GREY, "linestyle": "-."},
)


def support_facts(samples: Samples, smu: Grid, holes: BlastHoles | None) -> dict[str, str]:
    selection = "true SMU grades (no information effect)"
    if holes:
        spacing = dimensions(holes.spacing)
        selection = f"blast holes {spacing} apart, sampling error {holes.error:.1%}"
    return {
        "Samples": f"{len(samples):,}",
        "Main grade": samples.variables[0],
        "SMU": dimensions(smu.size),
        "Selection on": selection,
    }


def support_warnings(domain: DomainModel) -> list[str]:
    support, warnings = domain.support, []
    where = in_domain(domain.name)
    clamped = {*support.perfect.clamped, *support.selection.clamped} - {0}
    for index, name in enumerate(support.variables):
        scaling = support.variances.scaling[index, index]
        varies = support.variances.point[index, index] > 0
        if domain.assayed[index] and not varies:
            warnings.append(f"{name} is {support.means[index]:g} in every sample{where}.")
        elif varies and support.perfect.r[index] < 0.3:
            warnings.append(
                f"The variogram of {name}{where} shows little continuity at the size of an SMU, so "
                "SMUs hardly differ. Check the SMU size and the variogram, and cut extreme grades."
            )
        if varies and not 0.5 < scaling < 2:
            warnings.append(
                f"The variogram of {name}{where} was scaled by {scaling:.3g} to match the samples' "
                "variance. Check that it belongs to these samples."
            )
        if index in clamped:
            warnings.append(
                f"The cross variogram of {support.variables[0]} and {name}{where} asks for more "
                "correlation than their histograms allow, so ρ was limited to ±1."
            )
    return warnings


def coefficients(domain: DomainModel) -> Floats:
    """[coefficient, variable], in the order of `_COEFFICIENTS`; NaN where one does not apply."""
    support, perfect, chosen = domain.support, domain.support.perfect, domain.support.selection
    variances, main = support.variances, np.arange(len(support.variables)) == 0
    rows = [
        support.means,
        np.diag(variances.point),
        [np.sum(each.hermite[1:] ** 2) for each in perfect.anamorphoses],
        *map(np.diag, (variances.variogram.sill, variances.scaling)),
        np.diag(variances.point - support.smu_covariance),
        np.diag(support.smu_covariance),
        perfect.r,
        *(np.where(main, value, np.nan) for value in (chosen.t, chosen.q)),
        *(np.where(main, np.nan, model.rho) for model in (perfect, chosen)),
    ]
    return np.where(domain.assayed, np.array(rows), np.nan)


def coefficient_columns(domains: Sequence[DomainModel]) -> dict[str, Any]:
    variables = domains[0].support.variables
    values = np.hstack([coefficients(domain) for domain in domains])
    return {
        "domain": np.repeat([domain.name or WHOLE for domain in domains], len(variables)),
        "variable": np.tile(variables, len(domains)),
        **dict(zip(_COEFFICIENTS, values, strict=True)),
    }


def add_coefficients(page: Page, domain: DomainModel, more: Sequence[Sequence[Any]] = ()) -> None:
    pairs = zip(_COEFFICIENTS.values(), coefficients(domain), strict=True)
    page.table(
        ["", *domain.support.variables],
        [*([label, *row] for label, row in pairs if np.isfinite(row).any()), *more],
        "Coefficients are correlations between Gaussian scores. The lower r, the more of the "
        "samples' variability is lost in an SMU. Without an information effect t = r and q = 1.",
    )


def support_curves(domain: DomainModel, cutoffs: Floats, tonnes: float) -> list[NamedCurve]:
    support = domain.support
    curves = {
        "SMUs with information effect": domain.smu_curve(support.selection, cutoffs, tonnes),
        "SMUs": domain.smu_curve(support.perfect, cutoffs, tonnes),
        "Samples": domain.sample_curve(cutoffs, tonnes),
    }
    return [NamedCurve(name, domain.name or WHOLE, curve) for name, curve in curves.items()]


def add_curves(
    page: Page, curves: Sequence[NamedCurve], grades: Sequence[str], tabled: Sequence[NamedCurve]
) -> None:
    """A figure of up to five curves, and a table of the `tabled` ones."""
    cutoffs = curves[0].curve.cutoffs
    names = ["Tonnes", *(text for g in grades for text in (f"Mean {g}", f"Tonnes × {g}"))]
    figure, axes = panels(len(names), height=3.1)
    for measure, (panel, name) in enumerate(zip(axes, names, strict=True)):
        for rank, (named, look) in enumerate(zip(curves, _LOOKS, strict=False)):
            if measure and np.isnan(named.curve.grades[(measure - 1) // 2]).all():
                continue
            marker = "." if len(cutoffs) < 4 else ""
            values, order = named.measures[measure], 2 + rank
            panel.plot(cutoffs, values, label=named.model, marker=marker, zorder=order, **look)
        panel.set_xlabel(literal(f"Cutoff on {grades[0]}"))
        label_axis(panel, name)
    axes[0].legend(fontsize=7.5, frameon=False)
    page.figure(figure, f"What lies at or above each cutoff on {grades[0]}.")
    header = [f"{each.model}: {name}" for each in tabled for name in ("tonnes", *grades)]
    columns = [row for each in tabled for row in (each.curve.tonnes, *each.curve.grades)]
    # Beyond a millionth of the tonnes, the model's tail is arithmetic and not ore.
    kept = columns[0] >= 1e-6 * columns[0].max()
    page.table(["Cutoff", *header], np.column_stack([cutoffs, *columns]).round(9)[kept])


def change_of_support_page(
    domains: Sequence[DomainModel], curves: Sequence[Sequence[NamedCurve]], facts: Mapping[str, Any]
) -> Page:
    page = Page("Change of support")
    page.facts(facts)
    for domain, its_curves in zip(domains, curves, strict=True):
        where = in_domain(domain.name)
        page.heading(f"Coefficients{where}")
        for warning in support_warnings(domain):
            page.warning(warning)
        add_coefficients(page, domain)
        page.figure(
            _anamorphoses(domain),
            "The anamorphosis turns a Gaussian score into a grade. That of SMUs is flatter.",
        )
        page.heading(f"Global curves{where}")
        add_curves(page, its_curves, domain.support.variables, its_curves[:2])
    return page


def _anamorphoses(domain: DomainModel) -> Any:
    model, scores = domain.support.perfect, np.linspace(-3, 3, 301)
    figure, axes = panels(int(domain.assayed.sum()))
    for panel, index in zip(axes, np.flatnonzero(domain.assayed), strict=True):
        anamorphosis, r = model.anamorphoses[index], model.r[index]
        panel.plot(scores, anamorphosis.grade(scores, 0), label="Samples", **_LOOKS[2])
        smus = anamorphosis.grade(r * scores, np.sqrt(1 - r**2))
        panel.plot(scores, smus, label="SMUs", **_LOOKS[1])
        panel.set(xlabel="Gaussian score", ylabel=literal(domain.support.variables[index]))
    axes[0].legend(fontsize=8, frameon=False)
    return figure
