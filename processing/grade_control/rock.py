"""The tonnes and grades of a model's blocks."""

from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.blocks.variables import FILL, density_variable, tonnes_variable
from ...algorithms.errors import InputError
from ...algorithms.grade_control.variables import OWN_VARIABLES, grade_variables
from ...formats.block_model import BlockModel
from ..job import Job

DEFAULT_DENSITY = 2.7


@dataclass(frozen=True)
class Tonnage:
    """A block's tonnes are `factor` times the product of `variables`."""

    factor: float
    variables: tuple[str, ...]
    description: str

    def read(self, model: BlockModel, bench: int, rows: slice = slice(None)) -> Floats:
        _, height, width = model.grid.shape
        tonnes = np.full((len(range(height)[rows]), width), self.factor)
        for name in self.variables:
            values = model.read_bench(name, bench, rows)
            if (values < 0).any():
                raise InputError(
                    f"'{name}' in '{model.name}' is negative ({np.nanmin(values):g}) on bench "
                    f"{model.grid.bench_name(bench)}, so it cannot give tonnes. If that is a code "
                    "for no value, clear it with 'Calculate blocks'."
                )
            tonnes *= values
        return tonnes.astype(np.float32)


def read_tonnage(job: Job, model: BlockModel) -> Tonnage:
    choices = [n for n in ("DENSITY", "DENSITY_VARIABLE", "TONNES_VARIABLE") if job.given(n)]
    if len(choices) > 1:
        raise InputError(f"Give only one of {' and '.join(map(job.label, choices))}.")
    tonnes, density = job.text("TONNES_VARIABLE"), job.text("DENSITY_VARIABLE")
    if not choices:
        tonnes = tonnes_variable(model.variables) or ""
        density = density_variable(model.variables) or ""
    fill = (FILL,) if FILL in model.variables else ()
    volume = model.grid.block_volume
    if tonnes:
        tonnage = Tonnage(1.0, (model.variable(tonnes),), f"the variable '{tonnes}'")
    elif density:
        tonnage = Tonnage(volume, (model.variable(density), *fill), f"volume × '{density}'")
    else:
        value = job.optional_positive("DENSITY") or DEFAULT_DENSITY
        assumed = "" if choices else " (assumed, since none was given)"
        height = ", with a bench 1 high" if model.is_plain_raster else ""
        tonnage = Tonnage(volume * value, fill, f"volume × a density of {value:g}{assumed}{height}")
    job.log(f"Tonnes are {tonnage.description}.")
    return tonnage


def chosen_grades(job: Job, model: BlockModel, exclude: tuple[str, ...] = ()) -> list[str]:
    """The grades to carry into the results."""
    chosen = [model.variable(name) for name in job.names("GRADES")]
    found = [name for name in grade_variables(model.variables, model.codes) if name not in exclude]
    return [name for name in dict.fromkeys(chosen or found) if name not in OWN_VARIABLES]
