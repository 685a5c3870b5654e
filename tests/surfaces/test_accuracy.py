"""The default surface against known functions, left-out data and scipy's Clough-Tocher."""

import numpy as np
import pytest
from scipy.interpolate import CloughTocher2DInterpolator

from orebody.algorithms.runner import Runner
from orebody.algorithms.surfaces.fitting import Method, build_framework, fit_surface
from orebody.algorithms.surfaces.gridding import cross_validate
from orebody.tests.surfaces.cases import (
    bauxite,
    franke,
    franke_nodes,
    lifted,
    pattern,
    real_data,
    scattered,
)

CENTRES = lifted(pattern(50, 0.02, 0.01), franke)


def errors(known, tested, method=Method.AKIMA):
    return fit_surface(known, method).at(tested) - tested[:, 2]


def rms(values):
    return np.sqrt(np.nanmean(values**2))


def test_frankes_100_nodes(shared):
    nodes = franke_nodes(shared, 100)
    assert rms(errors(nodes, CENTRES)) <= 0.0095
    # What a separate program gave for these two methods.
    assert rms(errors(nodes, CENTRES, Method.LINEAR)) == pytest.approx(0.0290, abs=5e-5)
    assert rms(errors(nodes, CENTRES, Method.AKIMA_1978)) == pytest.approx(0.0153, abs=5e-5)


def test_thin_triangles_do_not_overshoot_on_frankes_33_nodes(shared):
    nodes = franke_nodes(shared, 33)
    smooth, linear = errors(nodes, CENTRES), errors(nodes, CENTRES, Method.LINEAR)
    assert rms(smooth) <= rms(linear)
    assert np.abs(smooth).max() <= np.abs(linear).max()


def test_the_bauxite_roof_at_every_fifth_hole(shared):
    roof = bauxite(shared)[:, :3]
    left_out = np.arange(len(roof)) % 5 == 0
    assert rms(errors(roof[~left_out], roof[left_out], Method.LINEAR)) == pytest.approx(
        1.54, abs=5e-3
    )
    assert rms(errors(roof[~left_out], roof[left_out])) <= 1.60


def split_errors(points, left_out):
    known, tested = points[~left_out] - points[0], points[left_out] - points[0]
    peer = CloughTocher2DInterpolator(known[:, :2], known[:, 2])(tested[:, :2]) - tested[:, 2]
    return np.stack([errors(known, tested), peer])


def test_real_data_err_no_more_than_with_clough_tocher(shared):
    """Each of the cross-validations estimates every point inside the hull of the others once."""
    generator = np.random.default_rng(2024)
    for name, points in real_data(shared).items():
        for folds in (2, 5, 10):
            fold = generator.permutation(len(points)) % folds
            ours, peer = np.hstack([split_errors(points, fold == k) for k in range(folds)])
            np.testing.assert_array_equal(np.isnan(ours), np.isnan(peer))
            assert rms(ours) <= rms(peer), (name, folds, rms(ours), rms(peer))


def test_twin_holes_that_disagree_do_not_throw_the_surface():
    points = lifted(
        pattern(8, 100) + np.random.default_rng(1).normal(0, 10, (64, 2)), lambda x, y: 0.01 * x
    )
    twins = points[[9, 27, 44]] + [0.3, 0.2, 2]
    targets = lifted(pattern(140, 5), lambda x, y: 0.01 * x)
    assert np.nanmax(np.abs(errors(np.vstack([points, twins]), targets))) < 2 * 2


def test_cross_validation_ranks_the_methods_whatever_the_order_of_rows():
    def validate(points):
        return cross_validate(points, lambda rest, _: build_framework(rest), 4, Runner())

    points = np.repeat(scattered(150), 2, axis=0)
    first, second = validate(points), validate(points[::-1])
    assert first.rms(Method.AKIMA) == pytest.approx(second.rms(Method.AKIMA))
    assert 1e-3 < first.rms(Method.AKIMA) < 0.3 * first.rms(Method.LINEAR)
    assert validate(scattered(3)) is None
