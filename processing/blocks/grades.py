"""Reading grades from models whose maker marked empty blocks with a code."""

import numpy as np

from ...algorithms.arrays import Booleans, Floats
from ...formats.assays import USUAL_CODES
from ...formats.block_model import BlockModel
from ..job import Job

# Files mark blocks without a value by 1E31, -1E21 or the least float, and do not always say so.
_NO_VALUE = 1e20
# Kriging can give small negative grades, so codes such as -9 cannot be told from them.
_CODES = np.array([code for code in USUAL_CODES if code <= -99], dtype=np.float32)


def known(values: Floats) -> Floats:
    """For amounts such as profit, which may truly be -99."""
    return np.where(np.abs(values) < _NO_VALUE, values, np.nan)


def is_missing_code(grades: Floats) -> Booleans:
    is_code, is_low = np.abs(grades) >= _NO_VALUE, grades <= _CODES.max()
    is_code[is_low] |= np.isin(grades[is_low], _CODES)
    return is_code


class GradeReader:
    """Reads missing-value codes as no value, and says so once for each variable."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._told: set[str] = set()

    def read(self, model: BlockModel, name: str, bench: int, rows: slice = slice(None)) -> Floats:
        return self.blank_codes(model.read_bench(name, bench, rows), model, name)

    def blank_codes(self, grades: Floats, model: BlockModel, name: str) -> Floats:
        """In place, in grades that were read from the model's variable `name`."""
        is_code = is_missing_code(grades)
        if is_code.any() and name not in self._told:
            self._told.add(name)
            self._job.warn(
                f"'{name}' of '{model.name}' holds missing-value codes, such as "
                f"{grades[is_code][0]:g}. They are read as no value."
            )
        grades[is_code] = np.nan
        return grades
