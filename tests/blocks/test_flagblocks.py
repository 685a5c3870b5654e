import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull

from orebody.algorithms.grid import Grid
from orebody.formats.block_model import BlockModel
from orebody.formats.raster import Surface, write_surface
from orebody.tests.blocks.layers import polygon_layer
from orebody.tests.support import read_features, read_model, write_model

GRID = Grid((0, 0, 100), (10, 10, 5), (8, 6, 4))


@pytest.fixture
def model(process):
    return write_model(process.folder / "model.tif", GRID, domain=1)


def surface(process, name, height):
    cells = Grid((-10, -10, 0), (2, 2, 1), (50, 40, 1))
    x, y, _ = cells.centres().T
    write_surface(process.folder / name, Surface(height(x, y).reshape(40, 50), cells))
    return process.folder / name


def hull(points):
    faces = ConvexHull(points)
    return shapely.multipolygons(shapely.polygons(points[faces.simplices])), faces.volume


def test_polygons_code_their_own_bench_and_the_first_wins(process, model):
    boxes = [shapely.box(0, 0, 30, 20), shapely.box(20, 0, 50, 10), shapely.box(0, 0, 10, 10)]
    layer = polygon_layer(boxes, rock=["oxide", "fresh", "fresh"], bench=[105.0, 105.0, 115.0])
    output = process("flagblocks", INPUT=model, SHAPES=layer, FIELD="rock")
    with BlockModel(output["OUTPUT"]) as flagged:
        assert flagged.codes == {"rock": {1: "fresh", 2: "oxide"}}
        rock = np.nan_to_num(flagged.read("rock"))
    assert rock[1, 0].tolist() == [2, 2, 2, 1, 1, 0, 0, 0]
    assert np.count_nonzero(rock, axis=(1, 2)).tolist() == [0, 8, 0, 1]
    assert output["FLAGGED"] == 9
    assert "overlap" in process.warnings[0]

    more = polygon_layer([shapely.box(40, 0, 60, 10)], rock=["cover"])
    again = process("flagblocks", INPUT=output["OUTPUT"], SHAPES=more, FIELD="rock", KEEP=True)
    assert read_model(again["OUTPUT"])["rock"][1, 0, :6].tolist() == [2, 2, 2, 1, 3, 3]


def test_a_column_that_could_be_the_bench_is_pointed_out(process, model):
    layer = polygon_layer([shapely.box(0, 0, 30, 20)], RL=[105.0])
    assert process("flagblocks", INPUT=model, SHAPES=layer)["FLAGGED"] == 4 * 6
    assert "'RL'" in process.warnings[0] and "every bench" in process.warnings[0]
    assert process("flagblocks", INPUT=model, SHAPES=layer, BENCH_FIELD="RL")["FLAGGED"] == 6
    assert not process.warnings


def test_shares_of_overlapping_polygons_are_exact(process, model):
    first, second = shapely.Point(30, 30).buffer(17), shapely.box(33, 12, 66, 41)
    layer = polygon_layer([first, second], zone=[10, 20])
    shares = read_model(
        process("flagblocks", INPUT=model, SHAPES=layer, FIELD="zone", METHOD=1, CLIP=True)[
            "OUTPUT"
        ]
    )
    assert 100 * np.nansum(shares["zone_10_share"][0]) == pytest.approx(first.area)
    assert 100 * np.nansum(shares["zone_20_share"][0]) == pytest.approx((second - first).area)
    assert np.isnan(shares["domain"][0, 0, 0])


@pytest.mark.parametrize("one_feature", [True, False])
def test_a_solid_keeps_its_volume(process, model, one_feature):
    points = np.random.default_rng(2).uniform((2, 2, 101), (78, 58, 119), (30, 3))
    solid, volume = hull(points)
    layer = polygon_layer([solid] if one_feature else shapely.get_parts(solid))
    shares = read_model(process("flagblocks", INPUT=model, SHAPES=layer, METHOD=1)["OUTPUT"])
    assert 500 * shares["domain_share"].sum() == pytest.approx(volume, rel=1e-3)
    flagged = read_model(process("flagblocks", INPUT=model, SHAPES=layer)["OUTPUT"])["domain"]
    planes = ConvexHull(points).equations
    inside = (GRID.centres() @ planes[:, :3].T + planes[:, 3] < 0).all(axis=1)
    np.testing.assert_array_equal(flagged.ravel() == 1, inside)


def test_overlapping_solids_do_not_cancel(process, model):
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * (40.0, 60, 20) + (0, 0, 100)
    layer = polygon_layer([hull(corners)[0], hull(corners + np.array([20, 0, 0]))[0]])
    assert process("flagblocks", INPUT=model, SHAPES=layer)["FLAGGED"] == 6 * 6 * 4


def test_shells_and_topography(process, model):
    ground = surface(process, "ground.tif", lambda x, y: 110 + x / 8)
    first = surface(process, "first.tif", lambda x, y: np.where(y < 30, 108.0, np.nan))
    second = surface(process, "second.tif", lambda x, y: 104 + 0 * x)
    given = {"INPUT": model, "SHELLS": [first, second], "TOPOGRAPHY": ground}
    centred = read_model(process("flagblocks", **given)["OUTPUT"])
    np.testing.assert_equal(centred["stage"][:, 0, 3], [np.nan, 2, 1, np.nan])
    np.testing.assert_equal(centred["stage"][:, 5, 7], [np.nan, 2, 2, 2])
    np.testing.assert_equal(centred["domain"][:, 0, 0], [1, 1, np.nan, np.nan])
    shares = read_model(process("flagblocks", METHOD=1, **given)["OUTPUT"])
    volumes = {name: 500 * np.nansum(each * shares["block_fill"]) for name, each in shares.items()}
    assert volumes["domain"] == pytest.approx(80 * 60 * 15, rel=1e-5)
    assert volumes["stage_1_share"] == pytest.approx(80 * 30 * 7, rel=1e-5)
    assert volumes["stage_2_share"] == pytest.approx(80 * 30 * (4 + 11), rel=1e-5)


@pytest.mark.parametrize(("hole", "kept"), [(-9999, 4), (-3.4e38, 4), (1e31, 4), (-99, 0)])
def test_an_undeclared_code_in_the_topography_is_no_elevation(process, model, hole, kept):
    ground = surface(process, "ground.tif", lambda x, y: np.where(x < 20, hole, 110.0))
    rock = read_model(process("flagblocks", INPUT=model, TOPOGRAPHY=ground)["OUTPUT"])["domain"]
    assert np.isfinite(rock[:, 0]).sum(axis=0).tolist() == [kept] * 2 + [2] * 6
    assert any("missing-value code" in text for text in process.warnings) == bool(kept)


@pytest.mark.parametrize("top", [None, 112, 119], ids=["shell", "cut solid", "solid in the air"])
def test_the_air_in_a_block_is_taken_off_once(process, top):
    model = write_model(process.folder / "graded.tif", GRID, Au=1)
    given = {"TOPOGRAPHY": surface(process, "ground.tif", lambda x, y: 112 + 0 * x)}
    if top:
        corners = np.indices((2, 2, 2)).reshape(3, -1).T * (35.0, 60, top - 111) + (0, 0, 111)
        given["SHAPES"] = polygon_layer([hull(corners)[0]])
    else:
        given["SHELLS"] = [surface(process, "pit.tif", lambda x, y: 111 + 0 * x)]
    volume = (35 if top else 80) * 60
    flagged = process("flagblocks", INPUT=model, NAME="pit", METHOD=1, **given)["OUTPUT"]
    assert f"a volume of {volume:,}" in process.log
    curves = process("gradetonnage", INPUT=flagged, SHARE="pit_share", DENSITY="2")["OUTPUT"]
    assert read_features(curves)["tonnes"][0] == pytest.approx(2 * volume, rel=1e-5)


def test_a_solid_under_sloping_ground(process, model):
    ground = surface(process, "ground.tif", lambda x, y: 104 + x / 8 + y / 20)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * (45.0, 40, 30) + (10, 20, 103)
    given = {"SHAPES": polygon_layer([hull(corners)[0]]), "TOPOGRAPHY": ground, "NAME": "ore"}
    flagged = read_model(process("flagblocks", INPUT=model, METHOD=1, **given)["OUTPUT"])
    volume = 500 * np.nansum(flagged["ore_share"] * flagged["block_fill"])
    assert volume == pytest.approx(45 * 40 * (1 + 32.5 / 8 + 40 / 20), rel=1e-3)


def test_refusals_name_the_cause(process, model):
    def refused(**parameters):
        return process.refused("flagblocks", INPUT=model, **parameters)

    assert "nothing to flag" in refused()
    assert "No block" in refused(SHAPES=polygon_layer([shapely.box(500, 0, 600, 50)]))
    assert "no bench" in refused(SHAPES=polygon_layer([shapely.box(0, 0, 60, 50)], bench=[3]))
    assert "above the topography" in refused(
        TOPOGRAPHY=surface(process, "low.tif", lambda x, y: x / 9)
    )
    roof = [[(x, 0, 110), (x + 20, 0, 112), (x, 50, 111)] for x in (0, 20, 40, 60)]
    assert "is open" in refused(SHAPES=polygon_layer(shapely.polygons(roof)))
