"""Seam models through Processing."""

import numpy as np
import pytest
import shapely

from orebody.formats.block_model import BlockModel
from orebody.tests.support import read_features, read_model, write_csv
from orebody.tests.surfaces.layers import memory_layer
from orebody.tests.surfaces.seam_cases import pattern, pick_file, solid_meshes


def raster_volume(path):
    with BlockModel(path) as model:
        thickness = np.array([model.read(name) for name in model.variables], float)
        assert np.nanmin(thickness) >= 0
        return np.nansum(thickness) * model.grid.size[0] * model.grid.size[1]


def test_bauxite_from_the_raw_file_to_a_sheet(process, shared):
    raw = shared / "data/bauxite-brazil/Bauxite_north_strat.csv"
    made = process("seammodel", INPUT=raw, THICKNESS=True, PICKS=True)
    (solid,) = solid_meshes(made["OUTPUT"])
    assert solid.is_watertight
    assert solid.volume == pytest.approx(raster_volume(made["THICKNESS"]), rel=0.005)
    picks, totals = read_features(made["PICKS"]), read_features(made["OUTPUT"])
    assert len(picks["hole"]) == 1754
    assert picks["misfit"].max() < 0.01
    # The publishers list each hole's thickness.
    holes = np.loadtxt(raw.with_name("Bauxite_north_strat_2D.dat"), skiprows=8)
    assert picks["vertical_thickness"].mean() == pytest.approx(holes[:, 4].mean(), rel=0.005)
    assert totals["AT1"][0] == pytest.approx(np.average(holes[:, 5], weights=holes[:, 4]), rel=0.01)
    sheet = process("sheet", INPUT=made["OUTPUT"], HOLES=raw)
    assert "2 page(s), with 6 sections" in process.log
    assert sheet["OUTPUT"].endswith(".pdf")


def test_outputs_agree_with_one_another(process):
    names = ("HANGINGWALL", "FOOTWALL", "THICKNESS", "GRADE", "CELLS", "REPORT")
    picks = pick_file(process.folder, seams=("Upper <b>", "Lower"))
    made = process(
        "seammodel", INPUT=picks, DENSITY=1.5, CELL_SIZE=10, **dict.fromkeys(names, True)
    )
    totals, cells = read_features(made["OUTPUT"]), read_features(made["CELLS"])
    assert totals["name"].tolist() == ["Upper <b>", "Lower"]
    np.testing.assert_allclose(totals["volume"], 400 * 300 * 3.5)
    np.testing.assert_allclose(totals["ash_metal"], 400 * 300 * 3.5 * 1.5 * 12)
    assert made["TONNES"] == pytest.approx(cells["tonnes"].sum())
    assert made["VOLUME"] == pytest.approx(raster_volume(made["THICKNESS"]))
    np.testing.assert_allclose(cells["hw_z"] - cells["fw_z"], 2 + cells["y"] / 100)
    roof, floor, thickness = (np.array([*read_model(made[name]).values()]) for name in names[:3])
    np.testing.assert_allclose(roof - floor, thickness, atol=1e-4)
    assert list(read_model(made["GRADE"])) == ["Upper <b> ash", "Lower ash"]
    report = process.folder.joinpath(made["REPORT"]).read_text(encoding="utf-8")
    assert "Upper &lt;b&gt;" in report
    assert "420,000" in report


def test_solids_load_styled_and_ready_for_3d(process):
    outputs = ["OUTPUT", "THICKNESS", "PICKS", "CELLS"]
    picks = pick_file(process.folder, seams=("It's", "B"))
    layers = process.loaded("seammodel", outputs, INPUT=picks, CELL_SIZE=25)
    assert layers["THICKNESS"].renderer().type() == "singlebandpseudocolor"
    assert layers["OUTPUT"].opacity() < 0.5
    view = pytest.importorskip("qgis._3d")
    for name in ("OUTPUT", "PICKS"):
        renderer = layers[name].renderer3D()
        assert renderer.type() == "rulebased"
    # Back faces that are not culled speckle the front.
    faces = layers["OUTPUT"].renderer3D().rootRule().children()[0].symbol()
    assert faces.addBackFaces()
    assert faces.cullingMode() == view.Qgs3DTypes.CullingMode.Back


X, Y = pattern()
FLOOR = 100 - X / 10


@pytest.mark.parametrize(
    "columns",
    [
        {"Roof RL": FLOOR + 2, "Floor RL": FLOOR},
        {"Top Elevation": FLOOR + 2, "Thickness": 0 * X + 2},
        {"z": 0 * X + 150, "from": 148 - FLOOR, "to": 150 - FLOOR},
        {"z": 0 * X + 150, "top_depth": 148 - FLOOR, "base_depth": 150 - FLOOR},
        {"Xh": X, "Yh": Y, "Zh": FLOOR + 2, "Xf": X, "Yf": Y, "Zf": FLOOR},
    ],
    ids=lambda columns: "-".join(columns),
)
def test_picks_are_read_in_their_usual_forms(process, columns):
    path = write_csv(process.folder / "picks.csv", Easting=X, Northing=Y, **columns)
    made = process("seammodel", INPUT=path, CELL_SIZE=25)
    (solid,) = solid_meshes(made["OUTPUT"])
    assert solid.volume == pytest.approx(240_000, rel=1e-3)
    assert solid.vertices[:, 2].max() == pytest.approx(102, abs=0.01)


def test_a_seam_name_in_another_case_is_the_same_seam(process):
    seams = np.where(X + Y == 100, "MAIN.", "Main")
    path = write_csv(process.folder / "p.csv", x=X, y=Y, seam=seams, roof=FLOOR + 2, floor=FLOOR)
    made = process("seammodel", INPUT=path, CELL_SIZE=25)
    assert read_features(made["OUTPUT"])["name"].tolist() == ["Main"]
    assert "'MAIN.' is read as 'Main'" in process.log


def test_a_density_column_weighs_the_seam(process):
    path = write_csv(
        process.folder / "p.csv", x=X, y=Y, roof=FLOOR + 2, floor=FLOOR, SG=0 * X + 1.4
    )
    assert process("seammodel", INPUT=path, CELL_SIZE=25)["TONNES"] == pytest.approx(336_000)
    assert not process.warnings


def test_densities_are_converted_for_a_crs_in_feet(process):
    picks = memory_layer(
        "Point", shapely.points(X, Y), "EPSG:2229", roof=["2"] * 63, floor=["0"] * 63
    )
    made = process("seammodel", INPUT=picks, CELL_SIZE=25)
    assert made["TONNES"] == pytest.approx(240_000 / 35.3147 * 2.7, rel=1e-4)
    made = process("seammodel", INPUT=picks, CELL_SIZE=25, DENSITY=1.4)
    assert made["TONNES"] == pytest.approx(240_000 / 35.3147 * 1.4, rel=1e-4)
    assert not process.warnings


def but_one(values, odd):
    return np.where(np.arange(len(X)) == 31, odd, values)


def test_a_density_of_zero_is_missing_and_one_in_kilograms_is_queried(process):
    path = write_csv(
        process.folder / "p.csv", x=X, y=Y, roof=FLOOR + 2, floor=FLOOR, SG=but_one(1400, 0)
    )
    assert process("seammodel", INPUT=path, CELL_SIZE=25)["TONNES"] == pytest.approx(336e6)
    assert "SG of zero" in process.warnings[0]
    assert "Check its unit" in process.warnings[1]


@pytest.mark.parametrize(
    ("columns", "codes"),
    [
        ({"roof": FLOOR + 2, "floor": but_one(FLOOR, -999)}, ""),
        ({"roof": but_one(FLOOR + 2, -99), "floor": but_one(FLOOR, -99)}, ""),
        ({"roof": but_one(FLOOR + 2, 0), "floor": but_one(FLOOR, 0)}, ""),
        ({"roof": but_one(FLOOR + 2, 8888), "floor": FLOOR}, "8888"),
        ({"z": 0 * X + 102, "from": but_one(100 - FLOOR, 0), "to": but_one(102 - FLOOR, 0)}, "0"),
        ({"Xh": X, "Yh": Y, "Zh": FLOOR + 2, "Xf": X, "Yf": Y, "Zf": but_one(FLOOR, -999)}, ""),
    ],
)
def test_a_missing_value_code_is_not_a_wall(process, columns, codes):
    path = write_csv(process.folder / "p.csv", Easting=X, Northing=Y, **columns)
    made = process("seammodel", INPUT=path, CELL_SIZE=25, MISSING_CODES=codes)
    assert made["VOLUME"] == pytest.approx(240_000)
    assert "in 1 row(s), first 33" in process.warnings[0]


def test_a_negative_thickness_is_no_detection_limit(process):
    path = write_csv(process.folder / "p.csv", x=X, y=Y, floor=FLOOR, thickness=but_one(2, -2))
    assert "lies below the floor" in process.refused("seammodel", INPUT=path)


def test_memory_layers_faults_and_a_boundary_in_another_crs(process):
    x, y = X + 590_000, Y + 9_725_000
    floor = 100.0 - 20 * (X > 220)
    heights = {"roof": [str(z + 2) for z in floor], "floor": [str(z) for z in floor]}
    picks = memory_layer("Point", shapely.points(x, y), "EPSG:32722", **heights)
    # The same zone north of the equator has northings lower by ten million.
    fault = shapely.LineString([(590_220, -275_100), (590_220, -274_600)])
    area = shapely.box(590_100, -275_000, 590_300, -274_800)
    made = process(
        "seammodel",
        INPUT=picks,
        FAULTS=memory_layer("LineString", [fault], "EPSG:32622"),
        BOUNDARY=memory_layer("Polygon", [area], "EPSG:32622"),
        FOOTWALL=True,
        CELL_SIZE=10,
    )
    assert made["VOLUME"] == pytest.approx(80_000)
    (floors,) = read_model(made["FOOTWALL"]).values()
    assert set(floors[np.isfinite(floors)].round(3)) == {80, 100}


def test_a_hole_that_cuts_a_seam_twice_is_reported(process):
    floors = np.r_[FLOOR, FLOOR[:1] - 30]
    columns = {"x": np.r_[X, 0], "y": np.r_[Y, 0], "roof": floors + 2, "floor": floors}
    process("seammodel", INPUT=write_csv(process.folder / "p.csv", **columns), CELL_SIZE=25)
    assert "longer than the seam (at 0.00, 0.00)" in process.log


@pytest.mark.parametrize(
    ("changes", "parameters", "message"),
    [
        ({"roof": np.where(X + Y == 50, 0, FLOOR + 2)}, {}, "row 3: the roof (0) lies below"),
        ({"roof": FLOOR - 2}, {}, "swapped"),
        ({"roof": None, "floor": None}, {}, "recognised as the roof and floor"),
        ({}, {"SEAMS": "Nowhere"}, "no seam 'Nowhere'"),
        ({}, {"STRIKE": 15}, "DIP"),
        ({}, {"STRIKE": 0, "DIP": 90}, "Choose another plane"),
        ({}, {"MIN_THICKNESS": 5}, "minimum thickness"),
        ({}, {"CELL_SIZE": 0.002}, "too large"),
    ],
)
def test_bad_input_is_explained(process, changes, parameters, message):
    columns = {"x": X, "y": Y, "roof": FLOOR + 2, "floor": FLOOR} | changes
    given = {name: column for name, column in columns.items() if column is not None}
    path = write_csv(process.folder / "picks.csv", **given)
    assert message in process.refused("seammodel", INPUT=path, **parameters)


@pytest.mark.parametrize("best_drilled", ["A", "B"])
def test_an_incomplete_pick_between_two_seams_is_no_pinch_out(process, best_drilled):
    x, y, seam = np.tile(X, 3), np.tile(Y, 3), np.repeat(list("ABC"), len(X))
    floor = np.concatenate([FLOOR + 20, FLOOR + 3, FLOOR])
    roof = floor + 2
    floor[len(X) + 31] = np.nan
    kept = (seam == best_drilled) | (y != 50) | (x < 100) | (x > 200)
    columns = {"hole": x + 1000 * y, "x": x, "y": y, "seam": seam, "roof": roof, "floor": floor}
    path = write_csv(process.folder / "p.csv", **{key: v[kept] for key, v in columns.items()})
    made = process("seammodel", INPUT=path, CELL_SIZE=10)
    np.testing.assert_allclose(read_features(made["OUTPUT"])["volume"], 240_000, rtol=1e-6)
