"""The parameters of a seam model, as picks and settings."""

import numpy as np
import shapely

from ...algorithms.arrays import Objects
from ...algorithms.blocks.variables import find_name
from ...algorithms.errors import InputError
from ...algorithms.surfaces.fitting import Method
from ...algorithms.surfaces.picks import Picks
from ...algorithms.surfaces.plane import Plane, plane_from_strike
from ...algorithms.surfaces.seam_grade import GradeSettings
from ...algorithms.surfaces.seam_settings import PlaneRule, SeamSettings
from ...formats.pick_table import PickColumns, PickTable, read_picks
from ...formats.pick_walls import WallColumns
from ...formats.variogram_model import read_variogram_model
from ..grades import value_rules
from ..job import Job
from ..tables import Layer, read_layer

_PLANE_RULES = (PlaneRule.AUTOMATIC, PlaneRule.HORIZONTAL, PlaneRule.FITTED)


def read_pick_table(job: Job, layer: Layer) -> PickTable:
    hole, seam, limb, density, *walls = (
        job.text(f"{role}_FIELD")
        for role in ("HOLE", "SEAM", "LIMB", "DENSITY", "ROOF", "FLOOR", "X", "Y")
    )
    grades = tuple(job.fields("FIELDS"))
    chosen = PickColumns(hole, seam, limb, density, WallColumns(*walls), grades, value_rules(job))
    table = read_picks(layer.table, layer.geometries, chosen)
    for note in table.notes:
        job.log(note)
    return table


def seam_settings(job: Job, picks: Picks, crs: str) -> tuple[SeamSettings, Picks]:
    """The settings, and the picks of the seams that were asked for."""
    order = _seam_order(job, picks)
    boundary = _shapes(job, "BOUNDARY", crs, 2)
    settings = SeamSettings(
        *_plane(job),
        order=order,
        stacked=job.flag("STACKED"),
        method=(Method.AKIMA, Method.LINEAR)[job.choice("METHOD")],
        cell_size=job.optional_positive("CELL_SIZE"),
        margin=job.number("MARGIN"),
        max_gap=job.optional_positive("MAX_GAP"),
        halfway=job.choice("PINCH_OUT") == 1,
        min_thickness=job.number("MIN_THICKNESS"),
        faults=[
            shapely.get_coordinates(line, include_z=line.has_z)
            for line in _shapes(job, "FAULTS", crs, 1)
        ],
        boundary=tuple(boundary),
    )
    return settings, picks.select(np.isin(picks.seams, order)) if order else picks


def grade_settings(job: Job) -> GradeSettings:
    model = read_variogram_model(job.path("VARIOGRAM")) if job.given("VARIOGRAM") else None
    if model is not None:
        model.require_space("grades")
        if len(model.variables) > 1:
            raise InputError(f"{job.label('VARIOGRAM')} must be a model of one variable.")
    return GradeSettings(job.choice("DIVISOR") == 1, model, job.integer("MAX_SAMPLES"))


def _plane(job: Job) -> tuple[PlaneRule, Plane]:
    rule = _PLANE_RULES[job.choice("PLANE")]
    strike, dip = job.optional_number("STRIKE"), job.optional_number("DIP")
    if strike is None and dip is None:
        return rule, Plane()
    if strike is None or dip is None or rule != PlaneRule.AUTOMATIC:
        raise InputError(
            f"Give both {job.label('STRIKE')} and {job.label('DIP')} and leave "
            f"{job.label('PLANE')} on automatic, or give neither."
        )
    return PlaneRule.GIVEN, plane_from_strike(strike, dip)


def _seam_order(job: Job, picks: Picks) -> tuple[str, ...]:
    known, order = list(dict.fromkeys(picks.seams)), []
    for wanted in job.names("SEAMS"):
        if (name := find_name(wanted, known)) is None:
            raise InputError(f"There is no seam '{wanted}'. Choose from: {', '.join(known[:40])}.")
        order.append(name)
    return tuple(dict.fromkeys(order))


def _shapes(job: Job, name: str, crs: str, dimension: int) -> Objects:
    if not job.given(name):
        return np.empty(0, object)
    layer = read_layer(job, name, crs)
    parts = shapely.get_parts(layer.geometries)
    parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
    if not len(parts):
        raise InputError(f"{job.label(name)} holds no {('lines', 'polygons')[dimension - 1]}.")
    return parts
