"""A model that marks empty blocks with a code gives what the same model with blanks gives."""

import numpy as np
import pytest

from orebody.tests.support import read_features, read_model, write_model


@pytest.fixture(params=[-99, -999.25, 1e31, -3.4e38])
def twins(request, tmp_path):
    def write(name, empty):
        grades = {"Au": [1, empty, 3, 5, 2, 4], "Ag": [10, 20, empty, 40, 50, 60]}
        return write_model(tmp_path / name / "model.tif", **grades, density=[2] * 5 + [empty])

    for name in ("coded", "blank"):
        (tmp_path / name).mkdir()
    return write("coded", request.param), write("blank", np.nan)


def told(process):
    return {text.split("'")[1] for text in process.warnings if "missing-value codes" in text}


def test_reblocking(process, twins):
    coded = read_model(process("reblock", INPUT=twins[0], SIZE_X=2)["OUTPUT"])
    assert told(process) == {"Au", "Ag", "density"}
    assert coded["Au"].ravel().tolist() == [1, 4, 2]
    np.testing.assert_equal(
        coded, read_model(process("reblock", INPUT=twins[1], SIZE_X=2)["OUTPUT"])
    )


def test_a_profit_of_minus_99_is_reblocked(process, tmp_path):
    model = write_model(tmp_path / "profit.tif", profit=[-99, 100, 1e31, 7])
    merged = read_model(process("reblock", INPUT=model, SIZE_X=2)["OUTPUT"])
    assert merged["profit"].ravel().tolist() == [1, 7]


def test_grade_and_tonnage(process, twins):
    coded = read_features(process("gradetonnage", INPUT=twins[0])["OUTPUT"])
    assert told(process) == {"Au", "Ag"}
    assert (coded["tonnes"][0], coded["Au"][0]) == (8, 2.75)
    assert coded["Ag"][0] == pytest.approx(100 / 3)
    np.testing.assert_equal(coded, read_features(process("gradetonnage", INPUT=twins[1])["OUTPUT"]))


def test_reconciliation(process, twins):
    table = read_features(process("reconcile", INPUT=twins[0], GRADE_CONTROL=twins[1])["OUTPUT"])
    assert told(process) == {"Au", "Ag"}
    assert [table[f"{name}_error"].tolist() for name in ("tonnes", "Au", "Ag")] == [[0]] * 3
