from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from ...algorithms.errors import InputError
from ...algorithms.surfaces.mesh import Mesh
from ...formats.drawing import Drawing, String
from ...formats.mesh_files import read_mesh_file
from .. import styles
from ..job import Job
from ..view3d import in_map_colours
from .meshes import mesh_geometry

_MOST_LOGGED = 20


def run(job: Job) -> None:
    path, crs = job.path("INPUT"), job.crs("CRS")
    drawing = _chosen(job, read_mesh_file(path, job.runner.part(0, 0.7)), path.name)
    for note in drawing.notes:
        job.warn(f"'{path.name}': {note}")
    if drawing.meshes:
        _write_meshes(job, drawing.meshes, crs, path.stem)
    is_main_taken = bool(drawing.meshes)
    for output, strings in (("LINES", drawing.lines), ("POINTS", drawing.points)):
        kind = output.lower()
        if strings and not is_main_taken:
            _write_strings(job, "OUTPUT", strings, output == "POINTS", crs, path.stem)
            job.log(f"{len(strings):,} {kind}.")
            is_main_taken = True
        elif strings and not job.wants(output):
            job.warn(f"The file also has {len(strings):,} {kind}. Ask for {job.label(output)} too.")
        if job.wants(output):
            _write_strings(job, output, strings, output == "POINTS", crs, f"{path.stem} {kind}")
            if not strings:
                job.warn(f"The file has no {kind}, so {job.label(output)} is empty.")


def _chosen(job: Job, drawing: Drawing, file_name: str) -> Drawing:
    if not (wanted := job.names("NAMES")):
        return drawing
    groups: list[list[Any]] = [drawing.meshes, drawing.lines, drawing.points]
    present = {item.name.casefold(): item.name for group in groups for item in group}
    for name in wanted:
        if name.casefold() not in present:
            listing = ", ".join(list(present.values())[:40])
            raise InputError(f"'{file_name}' has nothing named '{name}'. Choose from: {listing}.")
    folded = {name.casefold() for name in wanted}
    meshes, lines, points = ([x for x in group if x.name.casefold() in folded] for group in groups)
    return Drawing(meshes, lines, points, drawing.notes)


def _write_meshes(job: Job, meshes: Sequence[Mesh], crs: str, title: str) -> None:
    writer = job.features("OUTPUT", "MultiPolygonZ", crs, _style(outline="#60303030"), title)
    for index, mesh in enumerate(meshes):
        job.runner.part(0.7, 1).progress(index / len(meshes))
        columns = {
            "name": np.array([mesh.name], dtype=object),
            "triangles": [len(mesh.triangles)],
            "area": [mesh.area],
            "open_edges": [len(mesh.open_edges)],
            "volume": [mesh.volume],
        }
        writer.add(columns, [mesh_geometry(mesh.outward() if mesh.is_watertight else mesh)])
        if index < _MOST_LOGGED:
            state = f"an open surface with {len(mesh.open_edges):,} free edges"
            state = f"a closed solid of volume {mesh.volume:,.1f}" if mesh.is_watertight else state
            job.log(f"'{mesh.name}': {len(mesh.triangles):,} triangles, {state}.")


def _write_strings(
    job: Job, output: str, strings: Sequence[String], are_points: bool, crs: str, title: str
) -> None:
    columns = {
        "name": np.array([string.name for string in strings], dtype=object),
        "description": np.array([string.description or None for string in strings], dtype=object),
    }
    shape, kind = (shapely.Point, "PointZ") if are_points else (shapely.LineString, "LineStringZ")
    shapes = [shape(string.vertices) for string in strings]
    job.write_features(output, columns, shapes, kind, crs, _style(), title)


def _style(**look: Any) -> styles.Style:
    return styles.combined(styles.categorized("name", **look), in_map_colours)
