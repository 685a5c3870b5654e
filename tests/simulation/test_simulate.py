"""Simulate blocks, through Processing."""

import json

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer
from threadpoolctl import threadpool_limits

from orebody.algorithms.grid import Grid
from orebody.formats.realizations import Realizations
from orebody.processing import crs
from orebody.tests.simulation.deposits import GRID, drill, read_set, small_job
from orebody.tests.support import read_model, write_csv, write_model


@pytest.fixture
def job(tmp_path):
    return small_job(tmp_path)


def test_walker_lake_with_defaults_holds_against_the_exhaustive_truth(process, shared, tmp_path):
    folder = shared / "data" / "walker-lake"
    x, y, v = np.loadtxt(
        folder / "walker_exhaustive.csv", delimiter=",", skiprows=1, usecols=(2, 3, 1), unpack=True
    )
    truth = np.zeros((300, 260))
    truth[y.astype(int) - 1, x.astype(int) - 1] = v
    truth = truth.reshape(60, 5, 52, 5).mean(axis=(1, 3))
    model = write_model(tmp_path / "m.tif", Grid((0.5, 0.5, 0), (5, 5, 1), (52, 60, 1)), domain=1)
    results = process(
        "simulate",
        INPUT=folder / "walker_sample.csv",
        FIELDS=["V"],
        BLOCK_MODEL=model,
        REALIZATIONS=100,
        SUMMARY=True,
    )
    blocks, summary = read_set(results["OUTPUT"])["V"][:, 0], read_model(results["SUMMARY"])
    low, high = summary["V_p10"][0], summary["V_p90"][0]
    assert blocks.mean() == pytest.approx(truth.mean(), rel=0.07)
    assert blocks.var(axis=(1, 2)).mean() == pytest.approx(truth.var(), rel=0.2)
    assert np.sqrt(np.mean((summary["V"][0] - truth) ** 2)) <= 117
    assert 0.72 <= np.mean((low <= truth) & (truth <= high)) <= 0.88


def test_the_summary_describes_the_realizations(process, job):
    results = process("simulate", **{**job, "REALIZATIONS": 70}, SUMMARY=True)
    cubes, summary = read_set(results["OUTPUT"]), read_model(results["SUMMARY"])
    assert list(summary)[:6] == ["Fe", "Fe_sd", "Fe_p10", "Fe_p50", "Fe_p90", "SiO2"]
    assert np.isnan(cubes["Fe"][:, 0, :2]).all() and np.isfinite(cubes["Fe"][:, 1:]).all()
    assert len(np.unique(cubes["Fe"][:, 1, 0, 0])) == 70
    np.testing.assert_allclose(summary["SiO2"], cubes["SiO2"].mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(summary["Fe_p90"], np.percentile(cubes["Fe"], 90, axis=0), rtol=1e-5)


def test_threads_and_the_memory_budget_change_no_byte(process, job, monkeypatch):
    def files(threads, megabytes, seed=5):
        monkeypatch.setenv("OREBODY_THREADS", str(threads))
        monkeypatch.setenv("OREBODY_MEMORY_MB", str(megabytes))
        results = process("simulate", **job, SEED=seed, SUMMARY=True)
        paths = Realizations(results["OUTPUT"]).folder.iterdir()
        summary = np.array(list(read_model(results["SUMMARY"]).values())).tobytes()
        return {"summary": summary, **{path.name: path.read_bytes() for path in paths}}

    alone = files(1, 0)
    assert files(2, 0) == alone
    assert files(2, 16) == alone
    assert files(1, 0, seed=6)["summary"] != alone["summary"]


def test_the_threads_of_blas_change_no_byte(process, tmp_path):
    job = small_job(tmp_path, **drill(holes=12))
    sets = []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            sets.append(read_set(process("simulate", **job)["OUTPUT"])["Fe"].tobytes())
    assert sets[0] == sets[1]


def test_a_smaller_set_replaces_a_larger_one(process, job, tmp_path):
    process("simulate", **job, OUTPUT=tmp_path / "set é")
    process("simulate", **{**job, "REALIZATIONS": 1}, OUTPUT=tmp_path / "set é")
    assert sorted(path.name for path in (tmp_path / "set é").iterdir()) == [
        "factor_model.json",
        "manifest.json",
        "realization_001.qml",
        "realization_001.tif",
        "validation.npz",
    ]
    assert json.loads((tmp_path / "set é" / "manifest.json").read_text())["seed"] == 1


def test_temporary_outputs_load_with_a_style(process, job):
    layers = process.loaded("simulate", ("SUMMARY",), **job, OUTPUT="TEMPORARY_OUTPUT")
    assert layers["SUMMARY"].renderer().type() == "singlebandpseudocolor"


def test_a_missing_column_is_named(process, job):
    assert "'Cu'" in process.refused("simulate", **{**job, "FIELDS": ["Fe", "Cu"]})


def test_text_in_a_grade_is_named(process, job, tmp_path):
    path = write_csv(tmp_path / "t.csv", X=[1, 9, 5], Y=[2, 4, 8], Z=[1, 2, 3], Fe=[5, "rich", 7])
    message = process.refused("simulate", **{**job, "INPUT": path, "FIELDS": ["Fe"]})
    assert "rich" in message and "Fe" in message


@pytest.mark.parametrize("origin", [(50_000, 0, 0), (0, 0, 150)], ids=["far", "high above"])
def test_a_model_away_from_the_samples_is_refused(process, job, tmp_path, origin):
    model = write_model(tmp_path / "far.tif", Grid(origin, GRID.size, GRID.counts), domain=1)
    message = process.refused("simulate", **{**job, "BLOCK_MODEL": model}, SUMMARY=True)
    assert "No samples are" in message and "far.tif" in message


def test_degrees_are_refused(process, job, tmp_path):
    layer = QgsVectorLayer("PointZ?crs=EPSG:4326&field=Fe:double", "holes", "memory")
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt("PointZ (119.1 -22.7 3)"))
    feature["Fe"] = 58.0
    layer.dataProvider().addFeatures([feature])
    assert "degrees" in process.refused("simulate", **{**job, "INPUT": layer, "FIELDS": ["Fe"]})
    wkt = crs.to_wkt(QgsCoordinateReferenceSystem("EPSG:4326"))
    model = write_model(tmp_path / "degrees.tif", GRID, wkt, domain=1)
    assert "degrees" in process.refused("simulate", **{**job, "BLOCK_MODEL": model})


def test_a_model_too_large_for_memory_is_refused(process, job, tmp_path, monkeypatch):
    model = write_model(tmp_path / "big.tif", Grid((0, 0, 0), (1, 1, 9), (1500, 1500, 1)), domain=1)
    monkeypatch.setenv("OREBODY_MEMORY_MB", "50")
    message = process.refused("simulate", **{**job, "BLOCK_MODEL": model})
    assert "2,250,000 blocks" in message and "memory" in message


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"DISCRETIZATION": "40,40,4"}, "6,400 points"),
        ({"DISCRETIZATION": "4,0,1"}, "whole numbers"),
        ({"RADIUS": -5}, "above zero"),
        ({"MAF_LAG": 9000, "MAF_HORIZONTAL_TOLERANCE": 1}, "MAF lag"),
        ({"TRANSFORM": 2, "TOTAL": 1}, "exceeds the total"),
        ({"DOMAIN_VARIABLE": "rock"}, "no variable 'rock'"),
    ],
)
def test_bad_settings_are_refused(process, job, parameters, words):
    assert words in process.refused("simulate", **job, **parameters, SUMMARY=True)
