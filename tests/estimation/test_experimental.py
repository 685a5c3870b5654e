"""Experimental variograms and declustering against gstat and a loop over all pairs."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orebody.algorithms.estimation.anisotropy import principal_axes
from orebody.algorithms.estimation.decluster import decluster
from orebody.algorithms.estimation.directions import downhole_variogram, variogram_map
from orebody.algorithms.estimation.experimental import Direction, experimental_variogram
from orebody.algorithms.runner import Runner
from orebody.algorithms.samples import Samples
from orebody.tests.estimation import cases

EVERY_WAY = Direction("", np.eye(3), 10, 6, 90, 90)


@pytest.mark.parametrize("azimuth", [0, 90])
def test_walker_lake_matches_gstat(shared, azimuth):
    way = Direction("", principal_axes((azimuth, 0, 0)), 10, 10)
    found = experimental_variogram(cases.walker(shared, "V"), way)
    reference = cases.table(shared / "reference/walker_variogram.csv")
    reference = reference[reference["azimuth"] == azimuth]
    assert_array_equal(found.pairs.ravel(), reference["pairs"])
    assert_allclose(found.distances.ravel(), reference["distance"], rtol=1e-9)
    assert_allclose(found.gamma.ravel(), reference["gamma"], rtol=1e-9)


@pytest.mark.parametrize(
    "way", [EVERY_WAY, Direction("", principal_axes((50, -20, 0)), 7, 9, 30, 10, bandwidth=12)]
)
def test_direct_and_cross_variograms_match_all_pairs(way):
    places, values = cases.scattered(701).coordinates, np.random.default_rng(1).random((701, 2))
    values[::3, 1] = np.nan
    found = experimental_variogram(Samples(places, values, ("a", "b")), way)
    i, j = np.triu_indices(701, 1)
    u, v, w = np.abs((places[j] - places[i]) @ way.axes.T).T
    lags = np.ceil(np.sqrt(u**2 + v**2 + w**2) / way.lag).astype(int) - 1
    counted = (lags < way.lags) & (np.hypot(v, w) <= way.bandwidth)
    counted &= np.degrees(np.arctan2(v, u)) <= way.tolerance
    counted &= np.degrees(np.arctan2(w, np.hypot(u, v))) <= way.dip_tolerance
    for a, b in np.ndindex(2, 2):
        halves = (values[j, a] - values[i, a]) * (values[j, b] - values[i, b]) / 2
        used = counted & ~np.isnan(halves)
        pairs = np.bincount(lags[used])
        assert_array_equal(found.pairs[:, a, b], pairs)
        assert_allclose(found.gamma[:, a, b], np.bincount(lags[used], halves[used]) / pairs)


def test_thinned_pairs_give_the_same_variogram():
    places = cases.scattered(6000).coordinates
    samples = Samples(places, np.sin(places[:, :1] / 15), ("grade",))
    whole = experimental_variogram(samples, EVERY_WAY)
    part = experimental_variogram(samples, EVERY_WAY, effort=4e6)
    assert whole.thinning == 1 < 5 < part.thinning
    assert_allclose(part.pairs * part.thinning, whole.pairs, rtol=0.03)
    assert_allclose(part.gamma, whole.gamma, rtol=0.03)


def test_the_downhole_variogram_finds_the_nugget_and_never_pairs_two_holes():
    generator = np.random.default_rng(0)
    holes, depths = np.divmod(np.arange(8000), 40)
    walks = 0.3 * generator.normal(size=(200, 40)).cumsum(axis=1).ravel()
    values = walks + 50 * (holes % 2) + generator.normal(size=8000)
    places = np.column_stack([holes * 0.5, 0 * holes, -2.0 * depths])
    samples = Samples(places, values[:, None], ("grade",), holes.astype(str).astype(object))
    found = downhole_variogram(samples, np.ones((8000, 1)), Runner())
    assert found.variogram.pairs[0, 0, 0] == 200 * 39
    assert found.nuggets[0] == pytest.approx(1, abs=0.1)
    assert downhole_variogram(dataclasses.replace(samples, holes=None), values, Runner()) is None


@pytest.mark.parametrize("angles", [(60, 0, 0), (90, -45, 0)])
def test_the_map_is_lowest_along_the_grain(angles):
    axes, places = principal_axes(angles), cases.scattered(3000, extent=(99, 99, 99)).coordinates
    samples = Samples(places, places @ axes[1:2].T, ("grade",))
    model = cases.simple_model(ranges=(50, 25, 10), angles=angles)
    chart = variogram_map(samples, model, np.ones((3000, 1)), Runner())
    assert (chart.strike % 360, chart.dip) == pytest.approx((0, -angles[1]), abs=1e-6)
    assert 15 * chart.gamma[:, -1, 0].argmin() == angles[0]


def test_infill_drilling_shares_the_weight_of_the_ground_it_covers():
    x, y = np.indices((20, 20)).reshape(2, -1) * 50.0
    infill = np.indices((20, 20)).reshape(2, -1).T * 10.0 + 381
    places = np.column_stack([np.vstack([np.column_stack([x, y]), infill]), np.zeros(800)])
    weights = decluster(places).weights
    inside = (np.abs(places[:, :2] - 475) < 100).all(axis=1)
    # 52% of the samples on 4% of the ground; cells across its edge lend it a little more.
    assert 0.04 <= weights[inside].sum() / weights.sum() < 0.06
    assert_allclose(decluster(places + np.array([590000, 9725000, 0])).weights, weights)
