"""A sample that is left out must not help to predict itself."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orebody.algorithms.estimation.estimator import VALUE, Estimator
from orebody.algorithms.estimation.kriging import Method, prepare_kriging
from orebody.algorithms.runner import Runner
from orebody.tests.estimation.cases import scattered, simple_model


def estimates(samples, method, whole_hole):
    kriging = prepare_kriging(samples, simple_model(), method=method, means=[1.6], mean_radius=15)
    return Estimator(1, ([0],), (kriging,)).cross_validate(whole_hole, Runner())[VALUE, 0]


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("whole_hole", [False, True])
def test_estimates_do_not_depend_on_the_values_left_out(method, whole_hole):
    samples = scattered(150)
    holes = np.array([f"H{x // 20}{y // 20}" for x, y, _ in samples.coordinates], object)
    samples = dataclasses.replace(samples, holes=holes)
    rows = holes == holes[0] if whole_hole else np.arange(150) == 0
    enriched = dataclasses.replace(samples, values=samples.values + 100 * rows[:, None])
    before, after = (estimates(each, method, whole_hole) for each in (samples, enriched))
    assert_allclose(after[rows], before[rows], atol=1e-9)
    assert np.abs(after - before).max() > 1


def test_the_only_hole_has_nothing_to_be_estimated_from():
    samples = dataclasses.replace(scattered(20), holes=np.full(20, "H1", object))
    assert np.isnan(estimates(samples, Method.LOCAL_MEANS, True)).all()
