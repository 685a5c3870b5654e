import numpy as np
from qgis.core import (
    QgsMeshLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.runner import spans
from ...algorithms.surfaces.mesh import Mesh
from ...algorithms.surfaces.triangulation import triangulate
from ...formats.mesh_files import write_2dm
from .. import crs as coordinate_systems
from .. import styles
from ..job import Job
from ..view3d import prepare_for_3d
from .meshes import triangle_polygons
from .surface_data import SurfaceData, log_network, read_boundary, read_surface_data


def run(job: Job) -> None:
    if job.wants("MESH") and job.destination("MESH").suffix.lower() != ".2dm":
        raise InputError(f"{job.label('MESH')} is written as a 2DM file: end its name in .2dm.")
    data = read_surface_data(job, may_be_flat=True)
    result = triangulate(
        data.points,
        breaklines=data.lines,
        boundary=read_boundary(job, data.crs),
        max_edge=job.optional_positive("MAX_EDGE"),
        runner=job.runner.part(0, 0.3),
    )
    log_network(job, result.network)
    mesh = result.mesh
    job.results.update(TRIANGLES=len(mesh.triangles), AREA=mesh.area)
    job.log(f"{len(mesh.triangles):,} triangles on {len(mesh.vertices):,} vertices.")
    _write_triangles(job, mesh, data)
    if job.wants("MESH"):
        write_2dm(job.output_file("MESH"), mesh, job.runner)
        _load_mesh(job, f"{data.name} mesh", data.crs)


def _write_triangles(job: Job, mesh: Mesh, data: SurfaceData) -> None:
    writer = job.features("OUTPUT", "PolygonZ", data.crs, _style, f"{data.name} triangles")
    for span in spans(len(mesh.triangles), 20_000):
        job.runner.part(0.3, 1).progress(span.start / len(mesh.triangles))
        part = Mesh(mesh.vertices, mesh.triangles[span])
        writer.add(_measures(part), triangle_polygons(part))


def _style(layer: QgsVectorLayer) -> None:
    styles.graduated("mean_z", outline="#50303030")(layer)
    prepare_for_3d(layer)


def _measures(mesh: Mesh) -> dict[str, Floats]:
    east, north, up = mesh.normals.T
    across = np.hypot(east, north)
    return {
        "mean_z": mesh.corners[:, :, 2].mean(axis=1),
        "area": np.hypot(across, up),
        "dip": np.degrees(np.arctan2(across, up)),
        "dip_dir": np.where(across > 0, np.degrees(np.arctan2(east, north)) % 360, np.nan),
    }


def _load_mesh(job: Job, title: str, crs: str) -> None:
    """Processing loads no file output by itself, so the mesh goes where the triangles go."""
    triangles = job.parameters.get("OUTPUT")
    if not isinstance(triangles, QgsProcessingOutputLayerDefinition):
        return
    if not (project := triangles.destinationProject):
        return

    def style(layer: QgsMeshLayer) -> None:
        layer.setCrs(coordinate_systems.from_wkt(crs))

    path = str(job.destination("MESH"))
    details = QgsProcessingContext.LayerDetails(
        title, project, "MESH", QgsProcessingUtils.LayerHint.Mesh
    )
    job.context.addLayerToLoadOnCompletion(path, details)
    styles.style_on_load(job.context, path, style)
