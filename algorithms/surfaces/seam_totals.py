"""Volume, tonnes and metal of a modelled seam."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from .seam import Body
from .seam_grade import SeamGrade
from .seam_measures import thickness_kinds


@dataclass(frozen=True, eq=False)
class Resource:
    """A body with a density and grades for each cell. Metal is tonnes × grade.

    `parting` is the share of its volume that was logged as other rock.
    """

    body: Body
    density: Floats
    grades: dict[str, SeamGrade]
    parting: float = 0.0

    @property
    def name(self) -> str:
        return self.body.sheet.name

    @property
    def cell_tonnes(self) -> Floats:
        return self.body.thickness * self.body.cell_area * self.density

    @property
    def tonnes(self) -> float:
        return float(self.cell_tonnes.sum())

    def metal(self, variable: str) -> float:
        return float(self.cell_tonnes @ self.grades[variable].grades)

    def grade(self, variable: str) -> float:
        return self.metal(variable) / self.tonnes

    @cached_property
    def thicknesses(self) -> dict[str, Floats]:
        """True, vertical and horizontal thickness of each cell."""
        body = self.body
        return thickness_kinds(body.sheet, body.places, body.thickness, body.slopes)

    @property
    def area(self) -> float:
        """Along the seam itself."""
        return float(np.sum(self.body.thickness / self.thicknesses["true"])) * self.body.cell_area

    @property
    def true_thickness(self) -> float:
        return self.body.volume / self.area
