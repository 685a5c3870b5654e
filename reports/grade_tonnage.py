"""Grade-tonnage curves of one or more block models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import EngFormatter

from ..algorithms.arrays import Floats
from ..algorithms.blocks.grade_tonnage import UNGROUPED, WHOLE, GradeTonnage
from ..algorithms.names import unused_name
from .figures import PALETTE, literal, panels
from .page import Page

_DASHES = ("-", "--", ":", "-.")
_MOST_PLOTTED = len(PALETTE) * len(_DASHES)


@dataclass(frozen=True, eq=False)
class NamedCurve:
    model: str
    group: str
    curve: GradeTonnage

    @property
    def measures(self) -> Floats:
        """[measure, cutoff], in the order of `measure_names`."""
        pairs = zip(self.curve.grades, self.curve.metal, strict=True)
        return np.stack([self.curve.tonnes, *(each for pair in pairs for each in pair)])


def measure_names(grades: Sequence[str]) -> list[str]:
    names = ["model", "group", "cutoff", "tonnes"]
    for name in (each for grade in grades for each in (grade, f"{grade}_metal")):
        names.append(unused_name(name, names))
    return names[3:]


def curve_columns(curves: Sequence[NamedCurve], grades: Sequence[str]) -> dict[str, Any]:
    cutoffs = curves[0].curve.cutoffs
    measures = np.concatenate([each.measures for each in curves], axis=1)
    return {
        "model": np.repeat([each.model for each in curves], len(cutoffs)),
        "group": np.repeat([each.group for each in curves], len(cutoffs)),
        "cutoff": np.tile(cutoffs, len(curves)),
        **dict(zip(measure_names(grades), measures, strict=True)),
    }


def grade_tonnage_page(
    curves: Sequence[NamedCurve], grades: Sequence[str], divided_by: str, facts: Mapping[str, str]
) -> Page:
    page = Page("Grade and tonnage")
    page.facts({"Cutoffs on": grades[0], **facts})
    wholes = [each for each in curves if each.group == WHOLE]
    caption = "What lies at or above each cutoff."
    page.figure(_figure(wholes, [each.model for each in wholes], grades[0]), caption)
    for whole in wholes:
        page.heading(whole.model)
        _table(page, whole, grades)
        parts = [each for each in curves if each.model == whole.model and each is not whole]
        if parts:
            page.heading(f"{whole.model}, by {divided_by}")
            shown = [each for each in parts if each.group != UNGROUPED][:_MOST_PLOTTED] or parts
            more = "" if shown == parts else f" The first {len(shown)} of {len(parts)} are drawn."
            figure = _figure(shown, [each.group for each in shown], grades[0], divided_by)
            page.figure(figure, caption + more)
            page.table(
                [divided_by, *_header(grades)],
                [[each.group, *_cells(each.measures[:, 0])] for each in parts],
                f"At the lowest cutoff, {whole.curve.cutoffs[0]:g}. The table output has them all.",
            )
    return page


def label_axis(panel: Any, label: str) -> None:
    """Name the y axis. Tonnes read as 250 k or 1.5 M."""
    panel.set_ylabel(literal(label))
    if label.startswith("Tonnes"):
        panel.yaxis.set_major_formatter(EngFormatter())
        panel.set_ylim(1.08 * min(0, panel.dataLim.y0), 1.08 * max(0, panel.dataLim.y1) or 1)


def _header(grades: Sequence[str]) -> list[str]:
    return ["Tonnes", grades[0], f"Tonnes × {grades[0]}", *grades[1:]]


def _cells(measures: Floats) -> list[float]:
    return [*measures[:3], *measures[3::2]]


def _table(page: Page, named: NamedCurve, grades: Sequence[str]) -> None:
    rows = zip(named.curve.cutoffs, named.measures.T, strict=True)
    page.table(["Cutoff", *_header(grades)], [[cutoff, *_cells(row)] for cutoff, row in rows])


def _figure(curves: Sequence[NamedCurve], labels: list[str], grade: str, title: str = "") -> Any:
    figure, axes = panels(3, height=3.2 + 0.2 * (len(curves) // 8))
    for measure, name in enumerate(("Tonnes", f"Mean {grade}", f"Tonnes × {grade}")):
        for index, (named, label) in enumerate(zip(curves, labels, strict=True)):
            dashes = _DASHES[index // len(PALETTE) % len(_DASHES)]
            values = named.measures[measure]
            axes[measure].plot(
                named.curve.cutoffs, values, "." + dashes, ms=3, label=literal(label)
            )
        axes[measure].set_xlabel(literal(f"Cutoff on {grade}"))
        label_axis(axes[measure], name)
    tonnes = np.max([each.curve.tonnes for each in curves], axis=0)
    if len(tonnes) > 5 and tonnes[0] > 4 * tonnes[1] > 0:
        # Barren rock would flatten the rest of the curve.
        axes[0].set_ylim(top=1.5 * tonnes[1])
        axes[0].set_title("The first cutoff is off the scale", fontsize=8, loc="right")
    if len(curves) > 1:
        columns = 1 + len(curves) // 12
        axes[0].legend(title=literal(title) or None, fontsize=8, frameon=False, ncol=columns)
    return figure
