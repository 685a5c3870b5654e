"""Parameters of the change of support, which `recoverable/settings.py` reads."""

from .. import parameters as p
from . import _estimation, _samples


def samples() -> list[p.Parameter]:
    return _samples.samples(
        "The first is the main grade, on which SMUs are selected. Any others are mined with it."
    )


def support(without_pattern: str) -> list[p.Parameter]:
    """`without_pattern` says what an empty blast-hole spacing means."""
    return [
        *_estimation.variogram_parameters(),
        p.text(
            "BLAST_SPACING",
            "Blast-hole spacing",
            "Along the blocks' x and y axes, such as 6,5. SMUs will be selected on estimates from "
            f"these holes, which is the information effect. Empty {without_pattern}.",
            optional=True,
        ),
        p.number(
            "SAMPLING_ERROR",
            "Blast-hole sampling error (%)",
            "The standard deviation of sampling and assaying, as a percentage of the main grade. "
            "It adds to the nugget of the variogram.",
            0,
            minimum=0,
            advanced=True,
        ),
        p.flag(
            "SCALE_VARIOGRAM",
            "Scale the variogram to the samples' variance",
            "Makes the variogram agree with the declustered histogram before SMU variances are "
            "taken from it. Off uses its sills as they are.",
            True,
            advanced=True,
        ),
    ]
