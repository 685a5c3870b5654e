"""Parameters that several block model algorithms share."""

from .. import parameters as p


def tonnage() -> list[p.Parameter]:
    return [
        p.text(
            "DENSITY",
            "Density",
            "A number, or the variable that holds it, in t/m³. Volumes are converted from the "
            "unit of the CRS; a model without one is taken to be in metres. Empty uses a variable "
            "named like tonnes or density, or else 2.7.",
            optional=True,
        ),
        p.text(
            "TONNES",
            "Tonnes variable",
            "The variable that holds each block's tonnes, in place of a density.",
            **p.RARE,
        ),
        p.block_model(
            "DENSITY_MODEL",
            "Model that holds the density",
            "Another block model to take tonnes, density or block_fill from, since realizations "
            "and estimates do not carry them.",
            **p.RARE,
        ),
    ]


def merging() -> list[p.Parameter]:
    usual = "Others merge as their names suggest, and the log says how."
    return [
        p.text(name, label, f"{help}, separated by commas. {usual}", **p.RARE)
        for name, label, help in (
            ("GRADES", "Variables to average", "Variables whose mean is weighted by tonnes"),
            ("SUMS", "Variables to add up", "Amounts per block, such as tonnes or profit"),
            ("CODES", "Variables that are codes", "Variables that take their commonest value"),
        )
    ]


def cutoffs() -> p.Parameter:
    help = "Cutoffs for the curves, such as 0, 0.2, 0.4. Empty takes about 20 round ones."
    return p.text("CUTOFFS", "Cutoffs", help, optional=True)
