"""Which samples belong together, and what the log says where they are mixed or few."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orebody.algorithms.grid import Grid
from orebody.tests.estimation.cases import scattered
from orebody.tests.support import read_model, write_csv, write_model

GRID = Grid((0, 0, 0), (50, 100, 30), (2, 1, 1))
TYPED = {"VARIOGRAM_TEXT": "nugget 0.1; spherical 0.9 range 40"}


@pytest.fixture
def rocks(tmp_path):
    samples = scattered(60)
    (x, y, z), grade = samples.coordinates.T, samples.values[:, 0]
    columns = {"rock": np.where(x < 50, "Qz", "QZ"), "level": np.where(x < 50, 1, 10)}
    rare = np.where(np.arange(60) < 5, grade, np.nan)
    path = write_csv(tmp_path / "s.csv", x=x, y=y, z=z, grade=grade, rare=rare, **columns)
    return {"INPUT": path, "FIELDS": ["level"], "DOMAIN_FIELD": "rock"}


@pytest.mark.parametrize(("second", "level"), [("QZ", 10), ("shale", np.nan)])
def test_blocks_keep_apart_codes_that_differ_in_case(process, rocks, tmp_path, second, level):
    codes = {"rock": {1: "Qz", 2: second}}
    blocks = write_model(tmp_path / "blocks.tif", GRID, codes=codes, rock=[1, 2])
    kriged = read_model(process("krige", **rocks, **TYPED, BLOCK_MODEL=blocks)["OUTPUT"])
    assert_allclose(kriged["level"].ravel(), [1, level])


def test_cross_validation_keeps_apart_codes_that_differ_in_case(process, rocks):
    assert process("crossvalidate", **rocks, **TYPED)["RMSE"] < 1e-9


def test_one_mean_for_several_domains_is_warned_of(process, rocks):
    process("crossvalidate", **rocks, **TYPED, METHOD=1, MEANS="5")
    assert sum("All 2 domains are drawn to the same" in line for line in process.warnings) == 1


def test_declustering_says_that_it_pools_domains(process, rocks):
    process("decluster", **rocks)
    assert "The domains are pooled" in process.log


def test_the_variogram_of_a_rarely_assayed_field_is_called_an_assumption(process, rocks):
    process("variogram", INPUT=rocks["INPUT"], FIELDS=["grade", "rare"])
    (warning,) = process.warnings
    assert "5 sample(s) of rare are too few" in warning
