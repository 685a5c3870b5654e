"""Kriging and cross-validation through Processing."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orebody.algorithms.estimation.kriging import prepare_kriging
from orebody.algorithms.estimation.search import Search
from orebody.algorithms.grid import Grid
from orebody.formats.block_model import BlockModel
from orebody.formats.variogram_model import write_variogram_model
from orebody.tests.estimation import cases
from orebody.tests.support import read_features, read_model, write_csv, write_model

GRID = Grid((0, 0, 0), (10, 10, 10), (10, 10, 3))
TYPED = "nugget 0.1; spherical 0.9 range 40"
SAMPLES = cases.scattered(150)


def saved(folder, model):
    write_variogram_model(folder / "model.json", model)
    return folder / "model.json"


@pytest.fixture
def walker(shared, tmp_path):
    return {
        "INPUT": shared / "data/walker-lake/walker_sample.csv",
        "BLOCK_MODEL": write_model(tmp_path / "blocks.tif", cases.WALKER_GRID, domain=1),
    }


@pytest.fixture
def small(tmp_path):
    x, y, z = SAMPLES.coordinates.T
    rock = np.where(x < 50, "Oxide", "fresh")
    columns = {"grade": SAMPLES.values[:, 0], "level": 1 + 9 * (x >= 50), "rock": rock}
    path = write_csv(tmp_path / "s.csv", hole=np.arange(150) // 5, x=x, y=y, z=z, **columns)
    blocks = write_model(tmp_path / "blocks.tif", GRID, domain=1)
    return {"INPUT": path, "FIELDS": ["grade"], "BLOCK_MODEL": blocks, "VARIOGRAM_TEXT": TYPED}


@pytest.mark.parametrize(
    ("settings", "columns"),
    [
        ({"FIELDS": ["V"], "RADIUS": 400}, {"V": "ok", "V_variance": "ok_variance"}),
        ({"FIELDS": ["V"], "METHOD": 1, "MEANS": "278"}, {"V": "sk", "V_variance": "sk_variance"}),
        ({"FIELDS": ["V", "U"]}, {"V": "cok_V", "U": "cok_U", "U_variance": "cok_U_variance"}),
        ({"FIELDS": ["U", "V"], "COKRIGE": False}, {"V": "ok"}),
    ],
)
def test_walker_lake_matches_gstat(process, walker, shared, tmp_path, settings, columns):
    model = saved(tmp_path, cases.WALKER_MODEL)
    fixed = {"VARIOGRAM": model, "MAX_SAMPLES": 470, "DISCRETIZATION": "4,4,1"}
    kriged = read_model(process("krige", **walker, **fixed, **settings)["OUTPUT"])
    reference = cases.table(shared / "reference/walker_kriging.csv")
    for variable, column in columns.items():
        assert_allclose(kriged[variable].ravel(), reference[column], rtol=1e-6)


@pytest.mark.parametrize("radius", [None, 8000])
def test_oil_sands_points_match_gstat(process, shared, tmp_path, radius):
    reference = cases.samples_of(shared / "reference/oilsands_kriging.csv", "ok", "ok_variance")
    axes = [np.unique(column) for column in reference.coordinates.T]
    size = tuple(np.diff(axis)[0] for axis in axes)
    corner = tuple(reference.coordinates.min(axis=0) - np.divide(size, 2))
    grid = Grid(corner, size, tuple(map(len, axes)))
    results = process(
        "krige",
        INPUT=shared / "reference/oilsands_subset.csv",
        FIELDS=["Bitumen"],
        BLOCK_MODEL=write_model(tmp_path / "blocks.tif", grid, domain=1),
        VARIOGRAM=saved(
            tmp_path, dataclasses.replace(cases.OILSANDS_MODEL, variables=("Bitumen",))
        ),
        MAX_SAMPLES=100_000,
        RADIUS=radius,
        DISCRETIZATION="1,1,1",
    )
    kriged, blocks = read_model(results["OUTPUT"]), grid.locate(reference.coordinates)
    found = [kriged[name].ravel()[blocks] for name in ("Bitumen", "Bitumen_variance")]
    assert_allclose(found, reference.values.T, rtol=1e-6)


def test_defaults_come_close_to_the_true_blocks_of_walker_lake(process, walker, shared):
    results = process("krige", **walker, FIELDS=["V"], REPORT=True)
    truth = cases.samples_of(shared / "data/walker-lake/walker_exhaustive.csv", "V")
    true = np.bincount(cases.WALKER_GRID.locate(truth.coordinates), truth.values[:, 0]) / 400
    errors = read_model(results["OUTPUT"])["V"].ravel() - true
    by_hand = cases.table(shared / "reference/walker_kriging.csv")["ok"] - true
    assert np.sqrt(np.mean(errors**2)) < 1.03 * np.sqrt(np.mean(by_hand**2))
    assert results["MEAN"] == pytest.approx(true.mean(), rel=0.05)
    assert "of memory, and at most" in process.log
    assert Path(results["REPORT"]).read_text().count("<img") == 2


def test_a_rotated_ragged_model_is_the_same_within_a_small_budget(
    process, small, tmp_path, monkeypatch
):
    grid = Grid((0, 20, 0), (0.1, 0.1, 15), (700, 600, 2), azimuth=20)
    inside = np.where(np.random.default_rng(0).random(grid.shape) < 0.01, 1, np.nan)
    inside[1, 100:400] = np.nan
    small["BLOCK_MODEL"] = write_model(tmp_path / "fine.tif", grid, domain=inside)
    roomy = read_model(process("krige", **small, MAX_SAMPLES=8)["OUTPUT"])
    monkeypatch.setenv("OREBODY_MEMORY_MB", "28")
    monkeypatch.setenv("OREBODY_THREADS", "1")
    tight = read_model(process("krige", **small, MAX_SAMPLES=8)["OUTPUT"])
    for name, values in roomy.items():
        assert_array_equal(tight[name], values)
    blocks, points = np.flatnonzero(inside == 1), grid.discretize((4, 4, 2))
    kriging = prepare_kriging(SAMPLES, cases.simple_model(), Search(8), points=points)
    expected = kriging.estimate(grid.centres(blocks))
    assert_array_equal(np.isnan(tight["grade"]), np.isnan(inside))
    assert_allclose(tight["grade"].ravel()[blocks], expected.values[:, 0], rtol=1e-6)
    assert_allclose(tight["grade_slope"].ravel()[blocks], expected.slope[:, 0], rtol=1e-6)
    monkeypatch.setenv("OREBODY_MEMORY_MB", "2")
    assert "budget is 2.0 MB" in process.refused("krige", **small)


@pytest.mark.parametrize("naming", [{"DOMAIN_FIELD": "rock"}, {"DOMAIN_VARIABLE": "rock"}])
def test_blocks_use_only_the_samples_of_their_domain(process, small, tmp_path, naming):
    rock = np.broadcast_to(np.repeat([7, 8], 5), GRID.shape)
    codes = {"rock": {7: "oxide", 8: "fresh"}}
    blocks = write_model(tmp_path / "rock.tif", GRID, codes=codes, domain=1, rock=rock)
    small.update(BLOCK_MODEL=blocks, FIELDS=["level"], VARIOGRAM_TEXT="")
    path = process("krige", **small, **naming, REPORT=True)["OUTPUT"]
    assert_allclose(read_model(path)["level"], np.where(rock == 7, 1, 10))
    with BlockModel(path) as model:
        assert model.codes == codes


def test_one_chosen_domain_informs_a_model_without_domains(process, small):
    small.update(FIELDS=["level"], DOMAIN_FIELD="rock")
    assert "match none" in process.refused("krige", **small)
    assert process("krige", **small, DOMAINS="fresh")["MEAN"] == pytest.approx(10)


def test_passes_fill_outward_and_the_rest_is_counted(process, small):
    search = {"RADIUS": 8, "RADIUS_MINOR": 4, "PASSES": "1,2", "MIN_SAMPLES": 2, "PER_HOLE": 1}
    results = process("krige", **small, **search, SECTORS=2)
    kriged = read_model(results["OUTPUT"])
    empty = np.isnan(kriged["grade"])
    assert set(kriged["grade_pass"][~empty]) == {1, 2}
    assert_array_equal(empty, kriged["grade_samples"] < 2)
    assert 0 < results["UNESTIMATED"] == empty.sum()
    assert f"{empty.sum()} blocks have too few samples" in process.warnings[0]


def test_negative_estimates_are_counted_and_can_be_clipped(process, walker):
    settings = {"FIELDS": ["V"], "VARIOGRAM_TEXT": "gaussian 60000 range 60", **walker}
    free = read_model(process("krige", **settings)["OUTPUT"])["V"]
    assert f"{(free < 0).sum()} estimates are negative" in process.log
    clipped = read_model(process("krige", **settings, CLIP_NEGATIVE=True)["OUTPUT"])["V"]
    assert_array_equal(clipped, np.maximum(free, 0))


@pytest.mark.parametrize("search", [{}, {"MAX_SAMPLES": 1000}, {"RADIUS": 50}])
def test_a_model_far_from_the_samples_is_refused(process, small, tmp_path, search):
    far = dataclasses.replace(GRID, origin=(590000, 9725000, 0))
    small["BLOCK_MODEL"] = write_model(tmp_path / "far.tif", far, domain=1)
    assert "No samples are near" in process.refused("krige", **small, **search)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"VARIOGRAM_TEXT": "linear 1", "METHOD": 1}, "needs a variogram with a sill"),
        ({"VARIOGRAM_TEXT": "nugget 0"}, "variogram of grade is zero"),
        ({"MIN_SAMPLES": 40}, "at most 32 samples"),
        ({"PASSES": "1,2"}, "Give a search radius"),
        ({"RADIUS_MINOR": 5}, "needs its major axis"),
        ({"DISCRETIZATION": "1000,1000,1000"}, "limit is 4,096"),
        ({"MEANS": "1,5", "METHOD": 1}, "one number for each of grade"),
    ],
)
def test_bad_settings_are_refused(process, small, settings, words):
    assert words in process.refused("krige", **{**small, **settings})


def test_a_model_of_scores_is_refused(process, small, tmp_path):
    model = saved(tmp_path, dataclasses.replace(cases.simple_model(), space="scores"))
    small.update(VARIOGRAM=model, VARIOGRAM_TEXT="")
    assert "describes normal scores" in process.refused("krige", **small)


@pytest.mark.parametrize(("leave_out", "removed"), [(0, range(5, 10)), (1, [7])])
def test_cross_validation_equals_kriging_without_the_rows(process, small, leave_out, removed):
    del small["BLOCK_MODEL"]
    results = process("crossvalidate", **small, LEAVE_OUT=leave_out, REPORT=True)
    columns = read_features(results["OUTPUT"])
    others = SAMPLES.select(np.setdiff1d(range(150), removed))
    expected = prepare_kriging(others, cases.simple_model()).estimate(SAMPLES.coordinates[[7]])
    error = expected.values[0, 0] - SAMPLES.values[7, 0]
    assert columns["grade_error"][7] == pytest.approx(error)
    assert columns["grade_score"][7] == pytest.approx(error / expected.variance[0, 0] ** 0.5)
    assert results["RMSE"] == pytest.approx(np.sqrt(np.mean(columns["grade_error"] ** 2)))
    slope = np.polyfit(columns["grade_estimate"], columns["grade"], 1)[0]
    assert results["SLOPE"] == pytest.approx(slope)


def test_cross_validation_keeps_domains_apart(process, small):
    settings = {"INPUT": small["INPUT"], "FIELDS": ["level"], "VARIOGRAM_TEXT": TYPED}
    assert process("crossvalidate", **settings)["RMSE"] > 1
    assert process("crossvalidate", **settings, DOMAIN_FIELD="rock")["RMSE"] < 1e-9
