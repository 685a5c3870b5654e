import dataclasses

import numpy as np
import shapely
from qgis.core import QgsVectorLayer

from ...algorithms.blocks.lattice import Known
from ...algorithms.errors import InputError
from ...formats import columns
from ...formats.block_choices import Blocks, Choices, Positions
from ...formats.block_table import blocks_from_table
from ...formats.table import Table
from ..grades import value_rules
from ..job import Job
from ..tables import read_file, read_vector_layer
from .settings import chosen_rules, read_triple
from .sparse import write_sparse

_LAYER_SUFFIXES = (".gpkg", ".shp", ".dbf", ".fgb", ".geojson", ".sqlite")


def run(job: Job) -> None:
    choices, crs = _choices(job), job.crs("CRS")
    if job.path("INPUT").suffix.lower() in _LAYER_SUFFIXES:
        table, own_crs = _read_layer(job)
        crs = crs or own_crs
    else:
        table = read_file(job)
    job.runner.progress(0.3)
    blocks = blocks_from_table(table, choices, job.runner.part(0.3, 0.7))
    job.log(f"{len(blocks.indices):,} blocks in a model of {blocks.grid}.")
    for note in blocks.variables.notes:
        job.log(note)
    for warning in blocks.variables.warnings:
        job.warn(warning)
    _write(job, blocks, crs)


def _read_layer(job: Job) -> tuple[Table, str]:
    """The attributes and CRS of a vector file. Without coordinate columns, geometries give them."""
    path, sheet = job.path("INPUT"), job.text("SHEET")
    source = QgsVectorLayer(f"{path}|layername={sheet}" if sheet else str(path), path.name, "ogr")
    if not source.isValid():
        raise InputError(f"'{path.name}' cannot be opened as a layer. Check the file and SHEET.")
    layer = read_vector_layer(job, source)
    data = {name: column for name, column in layer.table.data.items() if name != "fid"}
    if layer.geometries is not None and not columns.candidates(layer.table, columns.X):
        centres = shapely.centroid(layer.geometries)
        data |= {"x": shapely.get_x(centres), "y": shapely.get_y(centres)}
        if np.isfinite(heights := shapely.get_z(layer.geometries)).any():
            data["z"] = heights
    return dataclasses.replace(layer.table, data=data), layer.crs


def _choices(job: Job) -> Choices:
    size = read_triple(job, "SIZE")
    if size and min(size) <= 0:
        raise InputError(f"{job.label('SIZE')} must be above zero along each axis.")
    return Choices(
        known=Known(size, read_triple(job, "ORIGIN"), job.optional_number("AZIMUTH")),
        counts=job.counts("COUNTS"),
        coordinates=tuple(job.text(f"{axis}_FIELD") or None for axis in "XYZ"),
        positions=list(Positions)[job.choice("POSITIONS")],
        values=value_rules(job),
        rules=chosen_rules(job),
    )


def _write(job: Job, blocks: Blocks, crs: str) -> None:
    grid, variables = blocks.grid, blocks.variables
    writer = job.create_block_model(
        "OUTPUT", grid, list(variables.values), crs, variables.codes, job.path("INPUT").stem
    )
    write_sparse(writer, blocks.indices, variables.values, job.runner.part(0.7, 1))
