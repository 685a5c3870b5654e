"""A large seam model and its sections."""

import numpy as np

from ..algorithms.surfaces.picks import Picks
from ..algorithms.surfaces.seam import model_seams
from ..algorithms.surfaces.seam_grade import estimate_grade
from ..algorithms.surfaces.section_cuts import Scene, cut_scene
from ..algorithms.surfaces.section_series import parallel_sections
from .harness import Measurement, best_seconds


def _picks(holes: int) -> Picks:
    generator = np.random.default_rng(1)
    x, y = generator.uniform(0, 10_000, (2, holes))
    floor = 100 + 10 * np.sin(x / 900) + 5 * np.cos(y / 700)
    thickness = generator.lognormal(0.7, 0.4, holes)
    names = np.arange(holes).astype(str).astype(object)
    seams, limbs = np.full(holes, "A", object), np.full(holes, "", object)
    roofs, floors = np.c_[x, y, floor + thickness], np.c_[x, y, floor]
    grades = generator.lognormal(0, 0.5, (holes, 1))
    return Picks(names, seams, limbs, roofs, floors, grades, np.ones(holes))


def run() -> list[Measurement]:
    warm = model_seams(_picks(100)).bodies[0]
    estimate_grade(warm, warm.sheet.picks.grades[:, 0])
    picks, models = _picks(20_000), []
    modelling = best_seconds(lambda: models.append(model_seams(picks)), 1)
    body = models[0].bodies[0]
    grading = best_seconds(lambda: estimate_grade(body, picks.grades[:, 0]), 1)
    scene, sections = Scene([body.solid]), parallel_sections(body.solid.vertices, 90, 50)[0]
    cutting = best_seconds(lambda: [cut_scene(section, scene, 0) for section in sections], 1)
    difference = 100 * abs(body.solid.volume / body.volume - 1)
    return [
        Measurement("Walls and solid of a seam, 20,000 holes", modelling, "s"),
        Measurement(
            f"One grade in its {len(body.cells):,} cells, variogram included", grading, "s"
        ),
        Measurement(f"50 sections through its {len(body.solid.triangles):,} faces", cutting, "s"),
        Measurement("Volume of the solid against the cells", difference, "%", at_most=0.5),
    ]
