"""Import mesh and Export DXF through Processing."""

import ezdxf
import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingContext

from orebody.algorithms.grid import Grid
from orebody.formats.mesh_files import read_mesh_file
from orebody.formats.raster import Surface, read_surface, write_surface
from orebody.tests.support import read_features, read_model, write_model
from orebody.tests.surfaces.layers import memory_layer

# The triangles in each file, or the vertices of its strings.
SAMPLES = {
    "fmt-dxf/24m-west-wall-presplits.dxf": 292,
    "fmt-dxf/caseron.dxf": 20,
    "fmt-dxf/OB25W_J1pit.dxf": 2545,
    "fmt-obj/KIRRA_OBJ_CC.obj": 489,
    "fmt-surpac/24m-west-wall-presplits.dtm": 292,
    "fmt-surpac/24m-west-wall-presplits.str": 219,
    "fmt-surpac/test310binary.str": 417,
    "fmt-surpac/test310text.str": 417,
    "babbitt/Mpz.stl.gz": 63_749,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_opens(process, shared, name):
    layer = process.loaded("importmesh", INPUT=shared / "data" / name)["OUTPUT"]
    features = read_features(layer)
    counts = features.get("triangles", shapely.get_num_coordinates(features["geometry"]))
    assert counts.sum() == SAMPLES[name]
    assert shapely.has_z(features["geometry"]).all()
    assert layer.renderer3D() is not None


def test_a_solid_survives_export_and_import(process, shared):
    solid = process("importmesh", INPUT=shared / "data/fmt-dxf/caseron.dxf")["OUTPUT"]
    again = process("importmesh", INPUT=process("exportdxf", INPUT=[solid])["OUTPUT"])["OUTPUT"]
    before, after = read_features(solid), read_features(again)
    assert after["volume"] == pytest.approx(before["volume"])
    assert after["volume"][0] > 0
    assert after["name"].tolist() == [before["name"][0][:31]]


def test_lines_beside_faces_are_offered_and_objects_can_be_chosen(process):
    path = process.folder / "a.obj"
    path.write_text("v 0 0 1\nv 4 0 1\nv 0 4 1\no wall\nf 1 2 3\no crest\nl 1 2\n")
    process("importmesh", INPUT=path)
    assert "LINES" in process.warnings[0]
    lines = process("importmesh", INPUT=path, LINES=True)["LINES"]
    chosen = process("importmesh", INPUT=path, NAMES="Crest")["OUTPUT"]
    assert read_features(lines)["name"] == read_features(chosen)["name"] == ["crest"]
    assert "wall, crest" in process.refused("importmesh", INPUT=path, NAMES="toe")


@pytest.mark.parametrize(("overlap", "expected"), [(0, 0), (1, 4)])
def test_a_solid_is_gridded_by_its_floor_or_its_roof(process, overlap, expected):
    faces = [shapely.Polygon([(0, 0, z), (9, 0, z), (0, 9, z)]) for z in (4, 0)]
    faces.append(shapely.Polygon([(0, 0, 0), (9, 0, 0), (0, 0, 4)]))
    result = process("gridsurface", INPUT=memory_layer("PolygonZ", faces), OVERLAP=overlap)
    values = read_surface(result["OUTPUT"]).values
    assert np.nanmin(values) == np.nanmax(values) == expected


def test_dig_polygons_contours_and_a_raster_in_one_drawing(process):
    polygons = memory_layer(
        "Polygon",
        [shapely.box(0, 0, 5, 5), shapely.box(5, 0, 9, 5)],
        bench=[512.0, 514.5],
        material=["plant", "waste dump"],
    )
    grid, raster = Grid((0, 0, 0), (2, 2, 1), (3, 3, 1)), process.folder / "floor.tif"
    write_surface(raster, Surface(np.array([[np.nan, 2, 3], [1, 2, 3], [1, 2, 3]]), grid))
    lines = process("contour", INPUT=raster, LEVELS="2.5", OUTPUT=process.folder / "levels.gpkg")
    path = process("exportdxf", INPUT=[polygons, lines["OUTPUT"], raster], LABEL_FIELD="level")[
        "OUTPUT"
    ]
    drawing = read_mesh_file(path)
    found = {line.name: set(line.vertices[:, 2]) for line in drawing.lines}
    assert found == {"plant": {512}, "waste_dump": {514.5}, "levels": {2.5}}
    (mesh,) = drawing.meshes
    assert (mesh.name, mesh.normals[:, 2].tolist()) == ("floor", [2] * 7)
    assert [text.dxf.text for text in ezdxf.readfile(path).query("TEXT")] == ["2.5"]


def test_shapes_without_elevation_warn_and_unknown_columns_are_refused(process):
    polygons = memory_layer("Polygon", [shapely.box(0, 0, 5, 5)], grade=[1.0])
    process("exportdxf", INPUT=[polygons])
    assert "ELEVATION" in process.warnings[0]
    path = process("exportdxf", INPUT=[polygons], ELEVATION="-12,5")["OUTPUT"]
    assert set(read_mesh_file(path).lines[0].vertices[:, 2]) == {-12.5}
    assert "no column 'rl'" in process.refused("exportdxf", INPUT=[polygons], ELEVATION="rl")
    model = write_model(process.folder / "m.tif", Fe=np.ones((2, 2)))
    assert "is a block model" in process.refused("exportdxf", INPUT=[model])


def pit_file(folder, as_faces):
    """A square pit: a floor 20 across at 0, and walls at 45° up to 20."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    rings = [
        f"v {50 + x * half} {50 + y * half} {z}"
        for half, z in [(10, 0), (30, 20)]
        for x, y in corners
    ]
    faces = ["f 1 2 3 4", "f 1 5 6 2", "f 2 6 7 3", "f 3 7 8 4", "f 4 8 5 1"]
    lines = faces if as_faces else ["l 1 2 3 4 1", "l 5 6 7 8 5"]
    (folder / "pit.obj").write_text("\n".join(rings + lines))
    return folder / "pit.obj"


@pytest.mark.parametrize("as_faces", [True, False])
def test_an_imported_pit_design_is_gridded_and_flags_a_stage(process, as_faces):
    design = process("importmesh", INPUT=pit_file(process.folder, as_faces))["OUTPUT"]
    shell = process("gridsurface", INPUT=design)["OUTPUT"]
    grid = Grid((0, 0, -10), (4, 4, 5), (25, 25, 6))
    model = write_model(process.folder / "model.tif", grid, domain=1)
    stages = read_model(process("flagblocks", INPUT=model, SHELLS=[shell])["OUTPUT"])["stage"]
    x, y, z = grid.centres().T
    mined = (z > 0) & (np.maximum(np.abs(x - 50), np.abs(y - 50)) < 10 + z)
    np.testing.assert_array_equal(stages.ravel() == 1, mined)


def test_a_real_pit_design_is_gridded_and_flags_a_stage(process, shared):
    design = process("importmesh", INPUT=shared / "data/fmt-dxf/OB25W_J1pit.dxf")["OUTPUT"]
    shell = process("gridsurface", INPUT=design)["OUTPUT"]
    surface = read_surface(shell)
    z = shapely.get_coordinates(read_features(design)["geometry"], include_z=True)[:, 2]
    assert np.nanmin(surface.values) == z.min()
    assert np.nanmax(surface.values) <= z.max()
    width, height = np.multiply(surface.grid.size, surface.grid.counts)[:2]
    size = (width / 60, height / 60, np.ptp(z) / 30)
    grid = Grid((*surface.grid.origin[:2], z.min()), size, (60, 60, 30))
    model = write_model(process.folder / "model.tif", grid, domain=1)
    stages = read_model(process("flagblocks", INPUT=model, SHELLS=[shell])["OUTPUT"])["stage"]
    volume = np.nansum(z.max() - surface.values) * surface.grid.block_volume
    assert (stages == 1).sum() * grid.block_volume == pytest.approx(volume, rel=0.03)


def test_a_chain_of_temporary_outputs_on_a_local_grid(process):
    shared = {"OUTPUT": "TEMPORARY_OUTPUT", "context": QgsProcessingContext()}
    source = pit_file(process.folder, as_faces=False)
    for algorithm in ("importmesh", "triangulate", "gridsurface", "contour"):
        source = process(algorithm, INPUT=source, **shared)["OUTPUT"]
    lines = read_mesh_file(process("exportdxf", INPUT=[source], **shared)["OUTPUT"]).lines
    assert {line.vertices[0, 2] for line in lines} >= set(range(1, 20))
