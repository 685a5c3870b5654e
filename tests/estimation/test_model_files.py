"""Variogram models as files and as typed text."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orebody.algorithms.errors import InputError
from orebody.algorithms.estimation.covariance import block_covariance
from orebody.algorithms.estimation.model import combine_models
from orebody.formats.variogram_model import model_to_json, read_variogram_model
from orebody.formats.variogram_text import parse_model
from orebody.tests.estimation.cases import WALKER_MODEL, scattered, simple_model

LAGS = scattered(20).coordinates
SPHERICAL = {"type": "spherical", "sill": [[1]], "ranges": [5, 5, 5], "angles": [0, 0, 0]}


def read(folder, content, encoding="utf-8"):
    (folder / "model.json").write_text(content, encoding=encoding)
    return read_variogram_model(folder / "model.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_factor_model_survives_a_file(tmp_path, encoding):
    maf = np.array([[1, 0.3], [-0.2, 1 / 3]])
    model = combine_models(
        [simple_model(), simple_model("power")], ["Teneur é", "B"], "factors", maf
    )
    again = read(tmp_path, model_to_json(model), encoding)
    assert (again.variables, again.space) == (model.variables, "factors")
    assert_array_equal(again.maf, maf)
    assert_array_equal(again.variogram(LAGS), model.variogram(LAGS))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "format 2"),
        ({"variables": ["A", "B"]}, "2 × 2 sill matrix"),
        ({"space": "factors"}, "MAF matrix"),
        ({"structures": []}, "at least one"),
        ({"structures": [{**SPHERICAL, "angle": [9, 0, 0]}]}, "'angle' is unknown"),
        ({"structures": [{**SPHERICAL, "ranges": [5, 0, 5]}]}, "ranges above zero"),
        ({"structures": [{**SPHERICAL, "sill": [[-1]]}]}, "negative sill"),
        ({"structures": [{**SPHERICAL, "sill": [[None]]}]}, "'sill' must hold numbers"),
        ({"structures": [{**SPHERICAL, "sill": [[1, 2], [2, 1]]}]}, "positive semi-definite"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, change, words):
    document = {"format": 1, "variables": ["A"], "structures": [SPHERICAL], **change}
    with pytest.raises(InputError, match=f"model.json.*{words}"):
        read(tmp_path, json.dumps(document))


def test_numbers_in_quotes_and_spaces_around_names_are_read(tmp_path):
    structure = {"type": "Spherical", "sill": "2.5", "ranges": ["40"]}
    document = {"format": "1", "variables": [" Au "], "structures": [structure]}
    model = read(tmp_path, json.dumps(document)).select(["au"])
    assert model.describe() == "spherical 2.5 ranges 40 40 40 angles 0 0 0"


def test_broken_json_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path, '{"format": 1,\n "variables": [A]}')


@pytest.mark.parametrize(
    "text",
    [
        WALKER_MODEL.as_text(),
        "Nug 2.2e4 5e4 4e5 + Sph 65000 80000 180000 range 50 25 azimuth 346°",
        "nugget: 22000, 50000, 400000\nspherical(sills=65000 80000 180000, ranges=50 25 25, "
        "angles=−14)",
    ],
)
def test_typed_models_are_read_as_people_write_them(text):
    assert_allclose(parse_model(text, ["V", "U"]).variogram(LAGS), WALKER_MODEL.variogram(LAGS))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("spherical 0,8 range 50", "decimals with a point"),
        ("spherical 0.8 50 25", "one sill for each of Au; it has 3"),
        ("circular 1 range 5", "no variogram type"),
        ("spherical 1 range 5 dip 30", "'dip' is not a number"),
        ("spherical 1 range 5 spherical 2 range 9", "'spherical' is not a number"),
    ],
)
def test_a_bad_typed_model_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_model(text, ["Au"])


def test_the_variance_of_a_segment_matches_its_closed_form():
    points = np.outer((np.arange(400) + 0.5) / 400, (20, 0, 0))
    expected = 0.9 * (1 - 0.5 / 2 + 0.5**3 / 20)
    assert block_covariance(simple_model(), points)[0, 0] == pytest.approx(expected, rel=1e-5)
