"""A seam model as columns, and as rasters with a band for each seam."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats, Integers
from ..algorithms.grid import Grid
from ..algorithms.names import unused_name
from ..algorithms.surfaces.seam_measures import pick_misfit, thickness_kinds
from ..algorithms.surfaces.seam_sheets import Sheet
from ..algorithms.surfaces.seam_totals import Resource
from .block_style import ramp_legend, style_document
from .geotiff import RasterWriter


def total_columns(resources: Sequence[Resource]) -> dict[str, Any]:
    """A row for each solid."""
    columns: dict[str, Any] = {
        "name": [resource.name for resource in resources],
        "seam": [resource.body.sheet.seam for resource in resources],
        "limb": [resource.body.sheet.limb for resource in resources],
        "holes": [len(resource.body.sheet.horizon.picked) for resource in resources],
        "area": [resource.area for resource in resources],
        "thickness": [resource.true_thickness for resource in resources],
        "volume": [resource.body.volume for resource in resources],
        "tonnes": [resource.tonnes for resource in resources],
        "parting": [resource.parting for resource in resources],
    }
    for variable in resources[0].grades:
        name = unused_name(variable, columns)
        columns[name] = [resource.grade(variable) for resource in resources]
        _add(columns, f"{name}_metal", [resource.metal(variable) for resource in resources])
    return columns


def cell_columns(resource: Resource) -> tuple[dict[str, Any], Floats]:
    """A row for each cell, and the cells' middles in true coordinates."""
    body, count = resource.body, len(resource.body.cells)
    middles = body.world((body.floor + body.roof) / 2)
    columns = {
        "seam": np.full(count, body.sheet.seam, object),
        "limb": np.full(count, body.sheet.limb, object),
        **_coordinates("", middles),
        "u": body.places[:, 0],
        "v": body.places[:, 1],
        **_coordinates("hw_", body.world(body.roof)),
        **_coordinates("fw_", body.world(body.floor)),
        "thickness": body.thickness,
        **{f"{kind}_thickness": values for kind, values in resource.thicknesses.items()},
        "volume": body.thickness * body.cell_area,
        "tonnes": resource.cell_tonnes,
    }
    for variable, estimate in resource.grades.items():
        _add(columns, variable, estimate.grades)
        _add(columns, f"{variable}_flag", estimate.flagged)
    return columns, middles


def pick_columns(sheet: Sheet, variables: Sequence[str]) -> dict[str, Any]:
    """A row for each pick. Its thicknesses follow the modelled attitude, not the plane's."""
    picks = sheet.picks
    places = sheet.plane.to_local(picks.middles)[:, :2]
    thickness = np.zeros(len(picks))
    thickness[picks.lengths > 0] = sheet.horizon.picked[:, 2]
    kinds = thickness_kinds(sheet, places, thickness)
    columns = {
        "hole": picks.holes,
        "seam": picks.seams,
        "limb": picks.limbs,
        "length": picks.lengths,
        **{f"{kind}_thickness": values for kind, values in kinds.items()},
        "misfit": pick_misfit(sheet),
    }
    for variable, grades in zip(variables, picks.grades.T, strict=False):
        _add(columns, variable, grades)
    return columns


def write_bands(
    path: Path,
    grid: Grid,
    bands: Mapping[str, tuple[Integers, Floats]],
    crs: str,
    provenance: Mapping[str, Any],
) -> None:
    """A plain GeoTIFF and its style. Each band is given as flat cell indices and their values."""
    tags = {"OREBODY_PROVENANCE": json.dumps(provenance, default=str)}
    raster = RasterWriter(path, grid, crs, tags, [(name, {}) for name in bands])
    try:
        for number, (cells, values) in enumerate(bands.values()):
            band = np.full(grid.block_count, np.nan, np.float32)
            band[cells] = values
            raster.write(number, band.reshape(grid.shape[1:]))
        raster.close()
    finally:
        raster.abandon()
    name, (_, values) = next(iter(bands.items()))
    style = style_document(1, ramp_legend(name, values))
    path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _add(columns: dict[str, Any], name: str, values: Any) -> None:
    columns[unused_name(name, columns)] = values


def _coordinates(prefix: str, points: Floats) -> dict[str, Floats]:
    return {prefix + axis: values for axis, values in zip("xyz", points.T, strict=True)}
