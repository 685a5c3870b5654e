"""From drillhole tables to seams, and on to blocks, sections and sheets."""

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingContext, QgsProcessingUtils

from orebody.algorithms.grid import Grid
from orebody.tests.support import read_features, read_model, write_model
from orebody.tests.surfaces import seam_cases as cases
from orebody.tests.surfaces.layers import memory_layer

COAL = [
    *("Barro Branco", "A", "B", "Ponte Alta", "Bonito Superior", "Bonito Inferior"),
    *("Pré-Bonito Superior", "Pré-Bonito Inferior", "C"),
]


@pytest.fixture
def intersections(process):
    holes = process("desurvey", **cases.vein_holes(process.folder))["OUTPUT"]
    return process("intersections", INPUT=holes)["OUTPUT"]


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"STRIKE": 15, "DIP": -80, "DIVISOR": 1, "CELL_SIZE": 2},
        {"STRIKE": 195, "DIP": 90, "METHOD": 1, "CELL_SIZE": 2},
    ],
    ids=["fitted", "given, by Abbachi's rule", "vertical, linear"],
)
def test_a_steep_vein_returns_its_volume_and_metal(process, intersections, choices):
    made = process(
        "seammodel",
        INPUT=intersections,
        DENSITY=2.8,
        PICKS=True,
        **choices,
    )
    volume, metal = cases.vein_truth()
    (solid,) = cases.solid_meshes(made["OUTPUT"])
    assert solid.volume == pytest.approx(volume, rel=0.02)
    assert solid.volume == pytest.approx(made["VOLUME"], rel=0.005)
    assert read_features(made["OUTPUT"])["Au_metal"] == pytest.approx([2.8 * metal], rel=0.02)
    assert read_features(made["PICKS"])["misfit"].max() < 0.001


def test_the_cell_table_of_a_vein_holds_both_walls_in_true_coordinates(process, intersections):
    made = process("seammodel", INPUT=intersections, CELL_SIZE=8, CELLS=True)
    cells = read_features(made["CELLS"])
    for wall, side in (("hw", 1), ("fw", -1)):
        points = np.column_stack([cells[f"{wall}_{axis}"] for axis in "xyz"]) - cases.ORIGIN
        u, v = points @ cases.ALONG, points @ cases.DOWN
        errors = points @ cases.NORMAL - cases.vein_wall(u, v, side)
        assert np.sqrt(np.mean(errors**2)) < 0.15
    assert np.abs(cells["true_thickness"] - cases.vein_thickness(u, v)).mean() < 0.05


def test_a_boundary_in_3d_limits_a_vein(process, intersections):
    outline = shapely.Polygon([(50, 30), (350, 30), (300, 220), (120, 200)])
    u, v = shapely.get_coordinates(outline).T
    ring = cases.ORIGIN + np.outer(u, cases.ALONG) + np.outer(v, cases.DOWN)
    boundary = memory_layer("PolygonZ", [shapely.Polygon(ring)])
    made = process("seammodel", INPUT=intersections, BOUNDARY=boundary, CELL_SIZE=2)
    assert made["VOLUME"] == pytest.approx(cases.vein_truth(outline)[0], rel=0.01)


def test_flagblocks_takes_the_solids(process):
    picks = cases.pick_file(process.folder, seams=("Upper", "Lower"))
    solids = process("seammodel", INPUT=picks, CELL_SIZE=25)["OUTPUT"]
    grid = Grid((-20, -20, 40), (20, 20, 2), (22, 17, 36))
    blocks = write_model(process.folder / "blocks.tif", grid, domain=1)
    made = process("flagblocks", INPUT=blocks, SHAPES=solids, FIELD="seam", METHOD=1)
    shares = [cube for name, cube in read_model(made["OUTPUT"]).items() if "share" in name]
    volumes = [np.nansum(cube) * grid.block_volume for cube in shares]
    assert volumes == pytest.approx([420_000] * 2, rel=0.002)


def test_the_coal_seams_stack_in_order(process, shared):
    workbook = shared / "data/coal-ararangua/Araranguá.xlsx"
    sheets = {"COLLARS": f"{workbook}|layername=Collar", "INTERVALS": f"{workbook}|layername=Lito"}
    picks = process("intersections", INPUT=process("desurvey", **sheets)["OUTPUT"])["OUTPUT"]
    made = process(
        "seammodel", INPUT=picks, HANGINGWALL=True, FOOTWALL=True, PICKS=True, CELL_SIZE=50
    )
    totals = read_features(made["OUTPUT"])
    # Bonito is the name where its two splits are one, so it shares no hole with them.
    assert [name for name in totals["seam"] if name != "Bonito"] == COAL
    assert "'Não Consta' overlaps another seam" in process.log
    assert "of 'Barro Branco' is parting" in process.log
    assert read_features(made["PICKS"])["misfit"].max() < 0.001
    ceiling = np.inf
    walls = (read_model(made[name]).values() for name in ("HANGINGWALL", "FOOTWALL"))
    for roof, floor in zip(*walls, strict=True):
        assert not (roof > ceiling).any()
        assert not (floor > roof).any()
        ceiling = np.fmin(ceiling, floor)
    volumes = [solid.volume for solid in cases.solid_meshes(made["OUTPUT"])]
    np.testing.assert_allclose(volumes, totals["volume"], rtol=0.005)


def test_the_chain_runs_on_temporary_layers_with_one_input_each(process):
    context, made = QgsProcessingContext(), {}
    inputs = cases.vein_holes(process.folder, step=80)
    for step in ("desurvey", "intersections", "seammodel", "sections", "sheet"):
        made[step] = process(step, context=context, OUTPUT="TEMPORARY_OUTPUT", **inputs)["OUTPUT"]
        inputs = {"INPUT": made[step]}
    cuts = read_features(QgsProcessingUtils.mapLayerFromString(made["sections"], context))
    assert cuts["kind"].tolist().count("solid") == 9
    assert "3 page(s)" in process.log
