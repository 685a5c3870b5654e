"""A raster that marks empty cells with a code is drawn as the same raster with blanks is."""

import numpy as np
import pytest
import shapely

from orebody.algorithms.grid import Grid
from orebody.formats.mesh_files import read_mesh_file
from orebody.formats.raster import Surface, write_surface
from orebody.tests.support import read_features, write_model
from orebody.tests.surfaces.layers import memory_layer

PLAN = Grid((1000, 2000, 0), (10, 10, 1), (8, 6, 1))
ACROSS = shapely.LineString([(1000, 2025), (1080, 2025)])


def slope(hole, lowest=100.0):
    values = lowest + np.tile(np.arange(8.0), (6, 1))
    values[2, 3] = hole
    return values


def raster(folder, values):
    folder.mkdir()
    write_surface(folder / "topo.tif", Surface(values, PLAN))
    return folder / "topo.tif"


def shapes(source):
    return shapely.to_wkt(read_features(source)["geometry"]).tolist()


def warned(process):
    return any("missing-value code" in text for text in process.warnings)


@pytest.fixture(params=[-9999, -999.9, 1e31])
def twins(request, tmp_path):
    coded = raster(tmp_path / "coded", slope(request.param))
    return coded, raster(tmp_path / "blank", slope(np.nan))


def test_contours(process, twins):
    coded = shapes(process("contour", INPUT=twins[0])["OUTPUT"])
    assert warned(process)
    assert coded == shapes(process("contour", INPUT=twins[1])["OUTPUT"])


def test_sections(process, twins):
    def cut(path):
        lines = memory_layer("LineString", [ACROSS])
        return shapes(process("sections", SURFACES=[path], LINES=lines)["OUTPUT"])

    coded = cut(twins[0])
    assert warned(process)
    assert coded == cut(twins[1])


def test_dxf(process, twins):
    (mesh,) = read_mesh_file(process("exportdxf", INPUT=[twins[0]])["OUTPUT"]).meshes
    assert warned(process)
    assert (mesh.vertices[:, 2].min(), mesh.vertices[:, 2].max()) == (100, 107)


def test_the_plan_of_a_sheet(process, tmp_path):
    path = raster(tmp_path / "coded", slope(-9999))
    cuts = process("sections", SURFACES=[path], LINES=memory_layer("LineString", [ACROSS]))
    process("sheet", INPUT=cuts["OUTPUT"], SURFACE=path)
    assert warned(process)


@pytest.mark.parametrize(("level", "lowest"), [(-99, 100), (-999, -1002)], ids=["pit", "deep mine"])
def test_a_true_elevation_is_kept(process, tmp_path, level, lowest):
    path = raster(tmp_path / "true", slope(level, lowest))
    (mesh,) = read_mesh_file(process("exportdxf", INPUT=[path])["OUTPUT"]).meshes
    assert not warned(process)
    assert [1035, 2025, level] in mesh.vertices.tolist()


def test_grades_of_a_block_model(process, tmp_path):
    model = write_model(tmp_path / "model.tif", PLAN, Au=slope(-99, 1))
    levels = read_features(process("contour", INPUT=model)["OUTPUT"])["level"]
    assert warned(process)
    assert levels.min() >= 1
    lines = memory_layer("LineString", [ACROSS])
    made = process("sections", BLOCK_MODEL=model, LINES=lines, FLAT_AREAS=True)
    assert sorted(read_features(made["FLAT_AREAS"])["value"]) == [1, 2, 3, 5, 6, 7, 8]
