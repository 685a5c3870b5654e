"""The grade of a seam from kriged accumulation, which is grade × thickness."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Booleans, Floats, Integers
from ..estimation.fitting import fit_model
from ..estimation.kriging import prepare_kriging
from ..estimation.model import Structure, VariogramModel
from ..estimation.search import Search
from ..runner import Runner
from ..samples import Samples
from .seam import Body
from .seam_sheets import Sheet
from .solid import slit_outline

_FEWEST_FOR_A_FIT = 20


@dataclass(frozen=True)
class GradeSettings:
    """Without a `model`, one is fitted to each accumulation."""

    by_modelled_thickness: bool = False
    model: VariogramModel | None = None
    max_samples: int = 16


@dataclass(frozen=True, eq=False)
class SeamGrade:
    """A grade for each cell of a body. `flagged` cells came out beyond the assayed range."""

    grades: Floats
    flagged: Booleans
    assays: int = 0
    assay_mean: float = np.nan
    variogram: str = ""


def estimate_grade(
    body: Body, values: Floats, settings: GradeSettings | None = None, runner: Runner | None = None
) -> SeamGrade:
    """Divide kriged accumulation by the modelled thickness, or by one kriged with its weights.

    `values` holds a grade for each pick of the body. The first way is Abbachi's, and its flagged
    cells keep their value so that no metal is lost. The second is a weighted mean of the assays,
    and its flagged cells are held to their range.
    """
    settings, runner = settings or GradeSettings(), runner or Runner()
    horizon, thick = body.sheet.horizon, body.sheet.picks.lengths > 0
    picks, assayed = body.sheet.picks.select(thick), np.isfinite(values[thick])
    if not assayed.any():
        return SeamGrade(np.full(len(body.cells), np.nan), np.zeros(len(body.cells), bool))
    places = body.sheet.plane.to_local(picks.middles[assayed])[:, :2]
    thickness, grades = horizon.picked[assayed, 2], values[thick][assayed]
    values = np.column_stack([grades * thickness, thickness])
    model = settings.model or _fit(places, values[:, :1], body.sheet.spacing, runner.part(0, 0.2))
    if settings.by_modelled_thickness:
        places = np.concatenate([places, horizon.barren])
        values = np.concatenate([values, np.zeros((len(horizon.barren), 2))])
    search = Search(max_samples=settings.max_samples)
    accumulation, kriged = _krige(body, places, values, model, search, runner.part(0.2, 1)).T
    divisor = body.thickness if settings.by_modelled_thickness else kriged
    mean = float(np.average(grades, weights=thickness))
    # Negative weights can leave no thickness to divide by.
    estimates = np.divide(accumulation, divisor, out=np.full(len(divisor), mean), where=divisor > 0)
    held = np.clip(estimates, grades.min(), grades.max())
    flagged = ~np.isclose(estimates, held, rtol=1e-6) | (divisor <= 0)
    if settings.by_modelled_thickness:
        held = np.maximum(estimates, min(grades.min(), 0))
    return SeamGrade(held, flagged, len(grades), mean, model.describe())


def _flat(places: Floats) -> Floats:
    return np.column_stack([places, np.zeros(len(places))])


def _fit(places: Floats, accumulation: Floats, spacing: float, runner: Runner) -> VariogramModel:
    """Fitted, or for a few holes or a constant, a spherical model that spans three spacings."""
    names = ("accumulation",)
    if len(places) >= _FEWEST_FOR_A_FIT and accumulation.std() > 1e-6 * np.abs(accumulation).max():
        return fit_model(Samples(_flat(places), accumulation, names), runner=runner)
    structure = Structure("spherical", np.ones((1, 1)), (3 * spacing,) * 3)
    return VariogramModel(names, (structure,))


def _krige(
    body: Body,
    places: Floats,
    values: Floats,
    model: VariogramModel,
    search: Search,
    runner: Runner,
) -> Floats:
    """Each fault block from its own holes, or from all where it has no assay."""
    estimates = np.empty((len(body.cells), 2))
    cell_blocks, hole_blocks = _fault_blocks(body.sheet, body.places, places)
    blocks = np.unique(cell_blocks)
    for index, block in enumerate(blocks):
        own = hole_blocks == block
        own = own if values[own, 1].any() else np.ones(len(places), bool)
        samples = Samples(_flat(places[own]), values[own], ("accumulation", "thickness"))
        kriging = prepare_kriging(samples, model, search)
        cells = np.flatnonzero(cell_blocks == block)
        targets = _flat(body.places[cells])
        estimates[cells] = kriging.estimate_all(targets, runner.step(index, len(blocks))).values
    return estimates


def _fault_blocks(sheet: Sheet, *groups: Floats) -> list[Integers]:
    """For each group of places, the number of the piece of the faulted outline that holds each."""
    if not sheet.faults:
        return [np.zeros(len(places), np.int64) for places in groups]
    pieces = shapely.get_parts(slit_outline(sheet.outline, sheet.faults, sheet.spacing * 1e-4))
    tree = shapely.STRtree(pieces)
    return [tree.nearest(shapely.points(places)) for places in groups]
