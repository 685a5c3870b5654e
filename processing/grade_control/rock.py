"""The tonnes and grades of a model's blocks."""

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.blocks.weighing import Weighing
from ...algorithms.grade_control.variables import OWN_VARIABLES, grade_variables
from ...formats.block_model import BlockModel
from ..job import Job


def read_tonnes(
    weighing: Weighing, model: BlockModel, bench: int, rows: slice = slice(None)
) -> Floats:
    _, height, width = model.grid.shape
    shape = len(range(height)[rows]), width
    tonnes = weighing.tonnes(lambda name: model.read_bench(name, bench, rows), shape)
    return tonnes.astype(np.float32)


def chosen_grades(job: Job, model: BlockModel, exclude: tuple[str, ...] = ()) -> list[str]:
    """The grades to carry into the results."""
    chosen = [model.variable(name) for name in job.names("GRADES")]
    found = [name for name in grade_variables(model.variables, model.codes) if name not in exclude]
    return [name for name in dict.fromkeys(chosen or found) if name not in OWN_VARIABLES]
