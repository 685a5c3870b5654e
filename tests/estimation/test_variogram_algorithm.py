"""Declustering and variograms through Processing."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orebody.formats.variogram_model import read_variogram_model
from orebody.tests.estimation import cases
from orebody.tests.support import read_features, write_csv


@pytest.fixture
def walker(shared):
    return shared / "data/walker-lake/walker_sample.csv"


@pytest.fixture
def holes(tmp_path):
    """Sixty vertical holes of ten samples, with two grades and a nugget of 0.3."""
    collars = cases.scattered(60, extent=(200, 200, 0)).coordinates
    places = (collars[:, None] + np.outer(np.arange(10), (0, 0, -2))).reshape(-1, 3)
    model = cases.simple_model(ranges=(80, 80, 15), nugget=0.3)
    first, other = (cases.drawn_from(model, places, seed).values[:, 0] for seed in (1, 2))
    columns = dict(zip("xyz", places.T, strict=True), Cu=first + 9, Mo=first + other + 9)
    return write_csv(tmp_path / "holes.csv", hole=np.repeat(range(60), 10), **columns)


def test_declustering_brings_walker_lake_near_its_true_mean(process, walker):
    results = process("decluster", INPUT=walker, FIELDS=["V", "U"], REPORT=True)
    columns = read_features(results["OUTPUT"])
    assert results["MEAN"] == pytest.approx(278, rel=0.06)  # the plain mean is 435
    assert np.average(columns["V"], weights=columns["weight"]) == pytest.approx(results["MEAN"])
    assert columns["weight"].mean() == pytest.approx(1)
    assert (np.isnan(columns["weight_U"]) == np.isnan(columns["U"])).all()
    assert columns["geometry"][0].coords[0][:2] == (11, 8)


def test_a_given_cell_shares_its_weight_and_the_input_keeps_its_columns(process, tmp_path):
    columns = {"x": [0, 0, 0, 100], "y": [0, 0, 0, 0], "Au": [1, 2, 3, 8], "Weight": [5, 6, 7, 8]}
    path = write_csv(tmp_path / "s.csv", hole=["007", "008", "009", "010"], **columns)
    layer = process.loaded("decluster", INPUT=path, FIELDS=["Au"], CELL_SIZE="10")["OUTPUT"]
    written = read_features(layer)
    assert_allclose(written["weight"], [2 / 3, 2 / 3, 2 / 3, 2])
    assert (written["hole"][0], written["Weight_input"][0]) == ("007", 5)
    assert "above zero" in process.refused("decluster", INPUT=path, FIELDS=["Au"], CELL_SIZE="0")


def test_the_table_matches_gstat(process, walker, shared):
    settings = {"LAG": 10, "LAGS": 10, "AZIMUTHS": "0,90", "TOLERANCE": 22.5}
    results = process("variogram", INPUT=walker, FIELDS=["V"], TABLE=True, **settings)
    table = read_features(results["TABLE"])
    reference = cases.table(shared / "reference/walker_variogram.csv")
    for column in reference.dtype.names:
        assert_allclose(table[column], reference[column], rtol=1e-8)
    assert "Fitted variogram of V: nugget" in process.log


def test_holes_give_cross_and_downhole_variograms_and_a_report(process, holes):
    results = process("variogram", INPUT=holes, FIELDS=["Cu", "Mo"], TABLE=True, REPORT=True)
    model, table = read_variogram_model(results["OUTPUT"]), read_features(results["TABLE"])
    assert model.variables == ("Cu", "Mo")
    assert model.nugget[0, 0] == pytest.approx(0.3, abs=0.12)
    assert model.sill[0, 1] == pytest.approx(1, abs=0.35)
    down = (
        (table["direction"] == "Downhole") & (table["variable"] == "Cu") & (table["with"] == "Mo")
    )
    assert table["pairs"][down].tolist() == list(range(540, 0, -60))
    assert Path(results["REPORT"]).read_text().count("<img") == 4


def test_a_rich_cluster_among_barren_holes_does_not_become_a_pure_nugget(process, shared):
    folder = shared / "data/copper-creek"
    tables = {"COLLARS": "collar.csv", "SURVEYS": "survey.csv", "INTERVALS": "assay.csv.gz"}
    traces = process("desurvey", **{name: folder / file for name, file in tables.items()})["OUTPUT"]
    composites = process("composite", INPUT=traces, FIELDS=["Cu_pct"], LENGTH=15)["OUTPUT"]
    path = process("variogram", INPUT=composites, FIELDS=["Cu_pct"])["OUTPUT"]
    model = read_variogram_model(path).rescaled(np.ones(1))
    down, across = model.variogram(np.array([[0, 0, 15], [20, 0, 0]])).ravel()
    assert 0 < model.nugget.item() < down < 0.4
    assert across < 0.7


def test_a_typed_model_is_saved_as_given(process, walker):
    text = "nugget 22000; spherical 65000 ranges 50 25 angles 346"
    results = process("variogram", INPUT=walker, FIELDS=["V"], VARIOGRAM_TEXT=text)
    assert json.loads(Path(results["OUTPUT"]).read_text())["structures"] == [
        {"type": "nugget", "sill": [[22000]]},
        {"type": "spherical", "sill": [[65000]], "ranges": [50, 25, 25], "angles": [346, 0, 0]},
    ]


@pytest.mark.parametrize(("space", "name"), [(1, "scores"), (2, "factors")])
def test_models_for_simulation_have_unit_sills(process, holes, space, name):
    path = process("variogram", INPUT=holes, FIELDS=["Cu", "Mo"], SPACE=space)["OUTPUT"]
    model = read_variogram_model(path)
    assert model.space == name
    assert_allclose(np.diag(model.sill), 1)
    again = process("variogram", INPUT=holes, FIELDS=["Cu", "Mo"], VARIOGRAM=path, TABLE=True)
    table = read_features(again["TABLE"])
    assert np.median(table["gamma"][table["variable"] == table["with"]]) == pytest.approx(
        1, abs=0.2
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"STRUCTURES": "cubic"}, "'cubic' is no structure"),
        ({"STRUCTURES": "power", "SPACE": 1}, "needs a variogram with a sill"),
        ({"VARIOGRAM_TEXT": "power 1 exponent 2"}, "above 0 and below 2"),
        ({"VARIOGRAM_TEXT": "spherical 1"}, "ranges are missing"),
        ({"AZIMUTHS": "0,45,90", "DIPS": "0,10"}, "one dip"),
        ({"LAG": -1}, "above zero"),
    ],
)
def test_bad_settings_are_refused(process, holes, settings, words):
    assert words in process.refused("variogram", INPUT=holes, FIELDS=["Cu"], **settings)


@pytest.mark.parametrize("algorithm", ["variogram", "decluster", "crossvalidate"])
def test_three_samples_on_a_line_with_a_constant_still_give_a_report(process, tmp_path, algorithm):
    path = write_csv(tmp_path / "s.csv", x=[0, 5, 9], y=[1, 1, 1], Au=[1, 3, 2], S=[4, 4, 4])
    results = process(algorithm, INPUT=path, FIELDS=["Au", "S"], REPORT=True)
    assert "<img" in Path(results["REPORT"]).read_text()
