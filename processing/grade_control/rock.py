"""The tonnes and grades of a model's blocks."""

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.grade_control.variables import OWN_VARIABLES, grade_variables
from ...formats.assays import USUAL_CODES
from ...formats.block_model import BlockModel
from ..blocks.tonnage import read_tonnage
from ..job import Job

# Files mark blocks without a value by 1E31, -1E21 or the least float, and do not always say so.
_NO_VALUE = 1e20
# Kriging can give small negative grades, so codes such as -9 cannot be told from them.
_CODES = np.array([code for code in USUAL_CODES if code <= -99], dtype=np.float32)


def known(values: Floats) -> Floats:
    return np.where(np.abs(values) < _NO_VALUE, values, np.nan)


class GradeReader:
    """Reads missing-value codes as no value, and says so once for each variable."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._told: set[str] = set()

    def read(self, model: BlockModel, name: str, bench: int, rows: slice = slice(None)) -> Floats:
        grades = model.read_bench(name, bench, rows)
        is_code = np.abs(grades) >= _NO_VALUE
        is_low = grades <= _CODES.max()
        is_code[is_low] |= np.isin(grades[is_low], _CODES)
        if is_code.any() and name not in self._told:
            self._told.add(name)
            self._job.warn(
                f"'{name}' of '{model.name}' holds missing-value codes, such as "
                f"{grades[is_code][0]:g}. They are read as no value."
            )
        grades[is_code] = np.nan
        return grades


class BlockTonnes:
    """Weighs the blocks of a model, or of any realization like it."""

    def __init__(self, job: Job, model: BlockModel) -> None:
        self._tonnage = tonnage = read_tonnage(job, model)
        self._is_lent = tonnage.model is not model
        self.variables = tonnage.weighing.variables
        owner = f" of {tonnage.model.name}" if self._is_lent else ""
        if model.is_plain_raster and (self._is_lent or not self.variables):
            job.log("A plain raster has no bench height, so tonnes are for a height of 1.")
        self.description = tonnage.weighing.description + owner

    def read(self, model: BlockModel, bench: int, rows: slice = slice(None)) -> Floats:
        if self._is_lent:
            return known(self._tonnage.bench(model.grid, bench)[rows]).astype(np.float32)
        _, height, width = model.grid.shape
        tonnes = self._tonnage.weighing.tonnes(
            lambda name: model.read_bench(name, bench, rows), (len(range(height)[rows]), width)
        )
        return known(tonnes).astype(np.float32)


def chosen_grades(job: Job, model: BlockModel, exclude: tuple[str, ...] = ()) -> list[str]:
    """The grades to carry into the results."""
    chosen = [model.variable(name) for name in job.names("GRADES")]
    found = [name for name in grade_variables(model.variables, model.codes) if name not in exclude]
    return [name for name in dict.fromkeys(chosen or found) if name not in OWN_VARIABLES]
