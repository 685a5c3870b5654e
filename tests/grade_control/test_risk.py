"""Grade control risk, and the blast holes that it simulates."""

from pathlib import Path

import numpy as np
import pytest

from orebody.algorithms.grade_control.blast_holes import BlastHoles
from orebody.algorithms.grid import Grid
from orebody.tests.grade_control import exact
from orebody.tests.support import read_features, read_model, write_model, write_realizations

GRID = Grid((0, 0, 0), (2, 2, 5), (18, 16, 2))
COUNT = 5
COPPER = np.float32(
    [
        np.exp(
            (exact.patchy_profit(9, GRID.shape, 3) + exact.patchy_profit(k, GRID.shape, 2)) / 300
        )
        for k in range(COUNT)
    ]
)
PROFIT = 54 * (COPPER.astype(float) - 1)


@pytest.fixture
def risk(process, tmp_path):
    folder = write_realizations(tmp_path / "set", GRID, Cu=COPPER)

    def run(**parameters):
        return process(
            "gradecontrolrisk", INPUT=folder, CUTOFF=1, EFFORT=0, TABLE=True, **parameters
        )

    return run


def outcomes(results, case, measure, stage="All"):
    """P10, P50 and P90, and the value in each realization."""
    table = read_features(results["TABLE"])
    return np.split(table[measure][(table["case"] == case) & (table["stage"] == stage)], [3])


def test_it_is_grade_control_on_each_realization(process, risk, tmp_path):
    stages = write_model(tmp_path / "stages.tif", GRID, stage=1 + (np.arange(18) > 6))
    results, classes = risk(STAGES=stages, REPORT=True), []
    for number in range(1, COUNT + 1):
        one = tmp_path / "set" / f"realization_{number:03d}.tif"
        profit = process("expectedprofit", INPUT=one, CUTOFF=1)["OUTPUT"]
        classes.append(
            read_model(process("fgc", INPUT=profit, STAGES=stages, EFFORT=0)["OUTPUT"])["class"]
        )
    sent, model = np.isin(classes, (1, 3)), read_model(results["OUTPUT"])
    np.testing.assert_allclose(model["plant_probability"], sent.mean(axis=0))
    np.testing.assert_allclose(model["loss_probability"], np.equal(classes, 4).mean(axis=0))
    for stage, columns in (("All", np.s_[:]), ("2", np.s_[7:])):
        fed, profit, copper = (
            values[..., columns].reshape(COUNT, -1) for values in (sent, PROFIT, COPPER)
        )
        expected = {
            "tonnes": 54 * fed.sum(axis=1),
            "profit": (profit * fed).sum(axis=1),
            "Cu": (copper * fed).sum(axis=1) / fed.sum(axis=1),
            "dilution_pct": 100 * (fed & (profit <= 0)).sum(axis=1) / fed.sum(axis=1),
            "ore_loss_pct": 100 * (~fed & (profit > 0)).sum(axis=1) / (profit > 0).sum(axis=1),
        }
        for measure, values in expected.items():
            ranked, each = outcomes(results, "Grade control", measure, stage)
            assert each == pytest.approx(values, rel=1e-5)
            assert ranked == pytest.approx(np.percentile(values, [10, 50, 90]), rel=1e-5)
    assert results["PROFIT_P10"] == outcomes(results, "Grade control", "profit")[0][0]
    assert "P90" in Path(results["REPORT"]).read_text()


def test_a_fixed_classification_is_scored_on_every_realization(process, risk, tmp_path):
    profit = process("expectedprofit", REALIZATIONS_FOLDER=tmp_path / "set", CUTOFF=1)["OUTPUT"]
    limits = process("diglimits", INPUT=profit, WIDTH=3, EFFORT=0)
    sent = np.isin(read_model(limits["OUTPUT"])["class"], (1, 3))
    each = outcomes(risk(CLASSIFICATION=limits["OUTPUT"]), "Fixed classification", "profit")[1]
    assert each == pytest.approx(PROFIT[:, sent].sum(axis=1))
    planned = process("fgc", INPUT=profit, EFFORT=0)["PROFIT"]
    by_default = outcomes(risk(), "Fixed classification", "profit")[1]
    assert by_default.mean() == pytest.approx(planned, rel=1e-3)


def test_less_information_earns_less(risk):
    known, every_block, sparse, noisy = (
        outcomes(risk(**holes), "Grade control", "profit")[1]
        for holes in (
            {},
            {"SPACING": "2"},
            {"SPACING": "8x6"},
            {"SPACING": "8x6", "SAMPLING_ERROR": 60},
        )
    )
    assert (every_block == known).all()
    assert known.mean() > sparse.mean() > noisy.mean()


def test_the_same_bytes_on_one_thread_and_two(risk, monkeypatch):
    files = []
    for threads in "12":
        monkeypatch.setenv("OREBODY_THREADS", threads)
        files.append(Path(risk(SPACING="5", SAMPLING_ERROR=20)["OUTPUT"]).read_bytes())
    assert files[0] == files[1]


@pytest.mark.parametrize(("spacing", "holes_in_a_block"), [(2, 1), (1, 4)])
def test_samples_are_unbiased_and_have_the_stated_error(spacing, holes_in_a_block):
    holes, inside = BlastHoles((spacing, spacing), (2, 2), 0.3), np.ones((200, 200), dtype=bool)
    known = holes.estimate({"Au": np.full(inside.shape, 2.0)}, inside, np.random.default_rng(0))
    assert known["Au"].mean() == pytest.approx(2, rel=0.01)
    assert known["Au"].std() == pytest.approx(0.6 / holes_in_a_block**0.5, rel=0.02)


def test_holes_keep_their_spacing_and_blocks_between_are_interpolated():
    inside = np.ones((1, 6), dtype=bool)
    holes = BlastHoles((6, 4), (2, 4))
    assert holes.counts(inside).tolist() == [[0, 1, 0, 0, 1, 0]]
    known = holes.estimate(
        {"Au": np.array([[9, 0, 9, 9, 5, 9.0]])}, inside, np.random.default_rng(0)
    )
    assert known["Au"][0, 1:5] == pytest.approx([0, 1, 4, 5])
    assert BlastHoles((99, 99), (2, 4)).counts(inside).sum() == 1


def test_bad_input(process, risk, tmp_path):
    def refused(**parameters):
        return process.refused("gradecontrolrisk", **{"INPUT": tmp_path / "set", **parameters})

    assert "SPACING" in refused(SPACING="0")
    assert "not a classification" in refused(CLASSIFICATION=tmp_path / "set/realization_001.tif")
    assert "not a finished set" in refused(INPUT=tmp_path)


def test_a_classification_without_classes_is_pointed_out(process, tmp_path):
    folder = write_realizations(tmp_path / "two", V=np.array([[1.0, 1, 0, 0], [1, 0, 1, 1]]))
    blocks = write_model(tmp_path / "blocks.tif", domain=[1, 1, 1, 1])
    process("gradecontrolrisk", INPUT=folder, CUTOFF=0.5, CLASSIFICATION=blocks, EFFORT=0)
    assert "'domain' is scored" in process.warnings[0]
