from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks


@declare("gradetonnage", "Grade-tonnage curves", Topic.BLOCKS, tags="resource, report, cutoff")
def gradetonnage() -> list[p.Parameter]:
    """Tabulates and plots the tonnes, mean grades and metal at or above each cutoff.

    Further models are drawn on the same plot, and may have other block sizes. A domain or stage
    variable divides the curves. A model that lacks it, or lacks a density, takes the first model's
    at the centres of its own blocks.

    Metal is tonnes times grade, in the grade's own unit: divide by 100 for a grade in percent.
    """
    return [
        p.block_model("INPUT", "Block model", "The model to report."),
        p.layers("OTHERS", "Further models", "To compare with it.", "raster", optional=True),
        p.text(
            "VARIABLES",
            "Grades",
            "Separated by commas; cutoffs apply to the first. Empty takes every grade.",
            optional=True,
        ),
        _blocks.cutoffs(),
        p.text("GROUP", "Divide by", "A variable such as a domain or stage.", optional=True),
        *_blocks.tonnage(),
        p.text(
            "SHARE",
            "Share variable",
            "The part of each block that counts, from 0 to 1, as 'Flag blocks' writes it.",
            **p.RARE,
        ),
        p.features_output("OUTPUT", "Grade-tonnage table", "By model, group and cutoff.", "any"),
        p.report("The curves and their tables."),
    ]
