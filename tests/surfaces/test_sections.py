"""Sections, level plans and sheets through Processing."""

import gc
import shutil

import numpy as np
import pytest
import shapely
from qgis.core import QgsLayoutItemLabel, QgsLayoutItemMap, QgsProcessingContext, QgsProject

from orebody.algorithms.grid import Grid
from orebody.algorithms.surfaces.mesh import Mesh
from orebody.algorithms.surfaces.section import Section
from orebody.algorithms.surfaces.slicing import slice_blocks
from orebody.formats.raster import Surface, write_surface
from orebody.reports.sheet_overview import cast_shadow
from orebody.tests.support import read_features, write_model
from orebody.tests.surfaces.layers import memory_layer
from orebody.tests.surfaces.seam_cases import box_solid

EAST, NORTH = 590_000, 9_725_000


def solids(crs="", name="Lens"):
    """A box of 100 × 60 × 40, with a cavity of 20 × 20 × 10."""
    outer = box_solid((EAST, NORTH, 200), (EAST + 100, NORTH + 60, 240))
    cavity = box_solid((EAST + 40, NORTH + 20, 210), (EAST + 60, NORTH + 40, 220))
    hollow = shapely.MultiPolygon([*outer.geoms, *cavity.geoms])
    return memory_layer("MultiPolygonZ", [hollow], crs, name=[name])


def lines(*vertices, **texts):
    shifted = [np.add(line, (EAST, NORTH, 0)[: len(line[0])]) for line in vertices]
    kind = "LineStringZ" if len(vertices[0][0]) == 3 else "LineString"
    return memory_layer(kind, [shapely.LineString(line) for line in shifted], **texts)


def rows(source, **wanted):
    columns = read_features(source)
    chosen = np.all([columns[name] == value for name, value in wanted.items()], axis=0)
    return {name: column[chosen] for name, column in columns.items()}


def test_areas_of_straight_oblique_and_bent_sections_and_levels(process):
    drawn = lines(
        [(-10, 30), (110, 30)],
        [(0, 0), (8, 6)],
        [(-10, 10), (90, 10), (90, 70)],
        [(0, 500), (100, 500)],
        label=["", "", "Dog-leg", "Far"],
    )
    chosen = {"LINES": drawn, "NAME_FIELD": "label", "LEVELS": "215, 230", "EXAGGERATION": 2}
    made = process("sections", INPUT=solids(), FLAT_AREAS=True, APART=False, **chosen)
    assert "meet nothing: Far" in process.log
    flat = read_features(made["FLAT_AREAS"])
    assert flat["section"].tolist() == ["A", "B", "Dog-leg", "Level 215", "Level 230"]
    np.testing.assert_allclose(flat["area"], [3800, 400, 140 * 40, 5600, 6000])
    assert flat["geometry"][0].bounds == pytest.approx((10, 400, 110, 480))
    outline = rows(made["OUTPUT"], section="Dog-leg", kind="solid")["geometry"]
    corners = shapely.get_coordinates(outline, include_z=True) - (EAST, NORTH, 0)
    assert {(0, 10, 200), (90, 10, 240), (90, 60, 200)} <= set(map(tuple, corners.round(6)))


def test_a_series_lies_at_round_coordinates_and_is_drawn_apart(process):
    made = process("sections", INPUT=solids(), AZIMUTH=0, SPACING=45, FLAT_LINES=True)
    frames = rows(made["OUTPUT"], kind="frame")["geometry"]
    assert [frame.bounds[0] for frame in frames] == [590_040, 590_085]
    first, second = rows(made["FLAT_LINES"], kind="frame")["geometry"]
    assert second.bounds[3] < first.bounds[1]


def test_a_solid_alone_gets_sections_and_levels_ready_for_3d(process):
    layers = process.loaded("sections", ["OUTPUT", "FLAT_AREAS", "FLAT_LINES"], INPUT=solids())
    assert len(rows(layers["OUTPUT"], kind="solid")["name"]) == 9
    pytest.importorskip("qgis._3d")
    assert layers["OUTPUT"].renderer3D() is not None


@pytest.fixture
def everything(tmp_path):
    """A sloping surface, a turned model whose value is the column's number, and three holes."""
    plan = Grid((EAST - 20, NORTH - 20, 0), (10, 10, 1), (14, 10, 1))
    write_surface(tmp_path / "topo.tif", Surface(250 + (plan.centres()[:, 0] - EAST) / 10, plan))
    grid = Grid((EAST, NORTH + 60, 200), (10, 20, 10), (6, 5, 4), azimuth=90)
    return {
        "SURFACES": [tmp_path / "topo.tif"],
        "BLOCK_MODEL": write_model(tmp_path / "model.tif", grid, Cu=np.arange(6.0)),
        "HOLES": lines(
            [(20, 28, 250), (20, 28, 190)],
            [(50, 5, 250), (70, 45, 210)],
            [(80, 55, 250), (80, 55, 190)],
            hole=["near", "across", "far"],
            Cu=["1.5", "-99", "3"],
            rock=["COVER", "", "BIF"],
        ),
        "FIELD": "Cu",
        "LINES": lines([(0, 25), (100, 25)]),
        "LEVELS": "215,255",
        "REACH": 5,
    }


def test_surfaces_blocks_and_nearby_holes(process, everything):
    made = process("sections", FLAT_AREAS=True, **everything)
    (profile,) = rows(made["OUTPUT"], section="A", name="topo")["geometry"]
    x, _, z = shapely.get_coordinates(profile, include_z=True).T
    np.testing.assert_allclose(z, 250 + (x - EAST) / 10, atol=1e-4)
    (contour,) = rows(made["OUTPUT"], section="Level 255", name="topo")["geometry"]
    np.testing.assert_allclose(shapely.get_coordinates(contour)[:, 0], EAST + 50, rtol=0, atol=1e-3)
    blocks = rows(made["FLAT_AREAS"], section="A")
    assert blocks["value"].tolist() == [3] * 20
    np.testing.assert_allclose(blocks["area"], 200)
    assert rows(made["FLAT_AREAS"], section="Level 215")["area"].sum() == pytest.approx(6000)
    holes = rows(made["OUTPUT"], section="A", kind="hole")
    assert holes["name"].tolist() == ["near", "across"]
    np.testing.assert_equal(holes["value"], [1.5, np.nan])
    np.testing.assert_allclose(holes["offset"], [-3, 0], atol=1e-6)
    ends = shapely.get_coordinates(holes["geometry"][1], include_z=True) - (EAST, NORTH, 0)
    np.testing.assert_allclose(ends, [(57.5, 20, 235), (62.5, 30, 225)])


@pytest.mark.parametrize("field", ["Cu", "rock"])
def test_flat_holes_load_coloured_by_grade_or_rock(process, everything, field):
    layer = process.loaded("sections", ["FLAT_LINES"], **everything | {"FIELD": field})[
        "FLAT_LINES"
    ]
    labels = [item.label() for item in layer.renderer().legendSymbolItems()]
    assert "other" in labels
    assert ("COVER" in labels) == (field == "rock")


def test_sections_of_a_block_model_follow_its_axes(process):
    model = write_model(process.folder / "m.tif", Grid((0, 0, 0), (10, 10, 5), (8, 9, 2), 33), Cu=1)
    made = process("sections", BLOCK_MODEL=model, FLAT_AREAS=True)
    np.testing.assert_allclose(rows(made["FLAT_AREAS"], section="C")["area"], [50] * 16)


def test_bad_sections_are_explained(process):
    assert "nothing to cut" in process.refused("sections")
    assert "No section or level plan meets" in process.refused(
        "sections", INPUT=solids(), LEVELS="0"
    )
    assert "limit is 500" in process.refused("sections", INPUT=solids(), SPACING=1e-6)
    flat = memory_layer("Polygon", [shapely.box(0, 0, 9, 9)])
    assert "with Z" in process.refused("sections", INPUT=flat)
    assert "with Z" in process.refused("sheet", INPUT=lines([(0, 0), (9, 9)]))


def test_the_plan_shows_the_true_thickness_of_a_solid():
    shape = read_features(solids())["geometry"][0]
    corners = shapely.get_coordinates(shape, include_z=True).reshape(-1, 4, 3)[:, :3]
    shadow = cast_shadow([Mesh.from_corners(corners)], np.eye(3))
    cells = shadow.grid.locate(np.array([(EAST + 10, NORTH + 11, 0), (EAST + 50, NORTH + 31, 0)]))
    np.testing.assert_allclose(shadow.thickness.ravel()[cells], [40, 30])
    np.testing.assert_allclose(shadow.height.ravel()[cells], 240)


def items(layout, kind):
    return [item for item in layout.items() if isinstance(item, kind)]


def assert_complete(layout, pages):
    """Every map has its layers, and shows something of them."""
    assert layout.pageCollection().pageCount() == pages
    for item in items(layout, QgsLayoutItemMap):
        assert all(layer.isValid() for layer in item.layers())
        assert any(list(layer.getFeatures(item.extent())) for layer in item.layers())


@pytest.mark.parametrize("saved", [False, True])
def test_the_layout_joins_the_open_project(process, saved):
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    title, chosen = "[% 1 + 1 %]", {"PROJECT": True} if saved else {}
    process("sheet", context=context, INPUT=solids("EPSG:2229"), TITLE=title, **chosen)
    gc.collect()
    layout = project.layoutManager().layoutByName(title)
    assert_complete(layout, pages=3)
    assert {layer.providerType() for layer in project.mapLayers().values()} == {
        "ogr" if saved else "memory"
    }
    texts = [label.currentText() for label in items(layout, QgsLayoutItemLabel)]
    assert {title, "Volume, ft³", "236,000"} <= set(texts)
    (plan,) = (item for item in items(layout, QgsLayoutItemMap) if item.id() == "Plan")
    assert f"Plan  ·  1:{round(plan.scale()):,}" in texts
    project.clear()


def test_a_saved_sheet_of_everything_opens_from_another_folder(process, everything):
    cuts = process("sections", INPUT=solids(), **everything | {"FIELD": "rock"})["OUTPUT"]
    folder = process.folder / "first"
    chosen = {"SURFACE": everything["SURFACES"][0], "VIEW": 1, "PAPER": 0}
    process("sheet", INPUT=cuts, SOLIDS=solids(), PROJECT=folder / "sheet.qgz", **chosen)
    assert sorted(path.name for path in folder.iterdir()) == ["sheet.qgz", "sheet_drawing.gpkg"]
    moved = shutil.move(folder, process.folder / "pasta é")
    project = QgsProject()
    assert project.read(str(moved / "sheet.qgz"))
    assert_complete(project.layoutManager().layouts()[0], pages=3)
    names = {layer.name() for layer in project.mapLayers().values()}
    assert {"Plan - Contours", "Sections - Blocks", "Sections - Assays"} <= names
    project.clear()


def test_a_sheet_needs_only_the_sections(process, everything):
    cuts = process("sections", BLOCK_MODEL=everything["BLOCK_MODEL"], LEVELS="215")["OUTPUT"]
    process("sheet", INPUT=cuts)
    assert "2 page(s), with 1 sections" in process.log


def test_a_level_plan_at_a_floor_cuts_that_bench():
    grid = Grid((0, 0, 100.1), (1, 1, 2.4), (1, 1, 20))
    levels = np.round(100.1 + 2.4 * np.arange(20), 1)
    plans = [Section("plan", np.array([[0.0, 0], [1, 1]]), level) for level in levels]
    assert [slice_blocks(plan, grid)[0].item() for plan in plans] == list(range(20))
