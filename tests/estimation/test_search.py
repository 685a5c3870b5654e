"""The search against a sort of all the samples."""

import collections
import dataclasses
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orebody.algorithms.estimation.anisotropy import angles_of, principal_axes, reduction
from orebody.algorithms.estimation.kriging import prepare_kriging
from orebody.algorithms.estimation.model import combine_models
from orebody.algorithms.estimation.search import Search, prepare_search
from orebody.tests.estimation.cases import scattered, simple_model

RANGES, ANGLES = (60, 30, 10), (30, -20, 15)
MODEL = simple_model(ranges=RANGES, angles=ANGLES)
TARGETS = scattered(25, 5, (130, 130, 30)).coordinates - 10


def by_sorting(samples, search, target):
    is_ellipsoid = isinstance(search.radius, tuple)
    metric = reduction(search.radius if is_ellipsoid else RANGES, search.angles or ANGLES)
    offsets = samples.coordinates - target
    ranks = np.linalg.norm(offsets @ metric.T, axis=1)
    lengths = ranks if is_ellipsoid else np.linalg.norm(offsets, axis=1) / (search.radius or np.inf)
    quota = search.per_sector or -(-search.max_samples // search.sectors)
    for number, factor in enumerate(search.passes, 1):
        taken, uses = [], collections.Counter()
        for row in np.argsort(ranks):
            sector = tuple(metric @ offsets[row] < 0)[: {1: 0, 4: 2, 8: 3}[search.sectors]]
            has_room = uses[sector] < quota and uses[samples.holes[row]] < (search.per_hole or 999)
            if lengths[row] <= factor and has_room and len(taken) < search.max_samples:
                taken.append(row)
                uses.update([sector, samples.holes[row]])
        if len(taken) >= search.min_samples or number == len(search.passes):
            return taken, number
    return None


@pytest.mark.parametrize("count", [1, 13, 400])
@pytest.mark.parametrize(
    "search",
    [
        Search(),
        Search(radius=20),
        Search(16, sectors=8),
        Search(10, sectors=4, per_sector=4, per_hole=2),
        Search(12, 4, (20, 10, 5), (100, 10, 0), 8, per_hole=3, passes=(1, 2, 4)),
    ],
    ids=str,
)
def test_the_search_takes_what_a_full_sort_takes(count, search):
    samples = scattered(count)
    holes = np.array([f"H{x // 25}{y // 25}" for x, y, _ in samples.coordinates], object)
    samples = dataclasses.replace(samples, holes=holes)
    found, passes = prepare_search(samples, MODEL, search).find(TARGETS)
    for rows, number, target in zip(found[:, 0], passes[:, 0], TARGETS, strict=True):
        assert (rows[rows >= 0].tolist(), number) == by_sorting(samples, search, target)


def test_a_sparse_variable_does_not_widen_the_search_of_another():
    alone = scattered(400)
    sparse = np.where(alone.coordinates[:, :1] < 20, alone.values, np.nan)
    both = dataclasses.replace(
        alone, values=np.hstack([alone.values, sparse]), variables=("a", "b")
    )
    search = Search(min_samples=3, radius=15, passes=(1, 2, 4))
    found, passes = prepare_search(both, combine_models([MODEL] * 2, "ab"), search).find(TARGETS)
    expected, own_passes = prepare_search(alone, MODEL, search).find(TARGETS)
    assert (found[:, :1] == expected).all()
    assert (passes[:, :1] == own_passes).all()
    assert (passes[:, 1] > passes[:, 0]).any()


def test_ties_on_a_regular_pattern_do_not_depend_on_the_order_of_targets():
    places = np.indices((12, 12, 2)).reshape(3, -1).T * 8.0
    samples = dataclasses.replace(scattered(len(places)), coordinates=places)
    near = prepare_search(samples, simple_model(ranges=(32, 32, 32)), Search(10))
    alone = [near.find(target[None] + 4)[0][0] for target in places]
    assert (near.find(places + 4)[0] == alone).all()


def test_without_a_radius_only_ground_far_from_every_sample_is_left_out():
    near = prepare_search(scattered(400), simple_model(), Search(near_data_only=True))
    found, _ = near.find(np.array([[170, 50, 15], [190, 50, 15.0]]))
    assert (found >= 0).sum(axis=(1, 2)).tolist() == [32, 0]


def test_angles_follow_gslib():
    half = 0.5**0.5
    assert_allclose(principal_axes((90, -45, 0))[0], [half, 0, -half], atol=1e-12)
    # GSLIB's second row is (-cos θ sin α + sin θ sin β cos α, ..., sin θ cos β), α = 90° − azimuth.
    assert_allclose(principal_axes((0, 0, 45))[1], [-half, 0, half], atol=1e-12)
    assert_allclose(angles_of(principal_axes(ANGLES)), ANGLES)


def test_600_000_samples_need_no_matrix_of_pairs():
    samples = scattered(600_000, extent=(3000, 3000, 300))
    prepare_kriging(scattered(9), MODEL).estimate(TARGETS)  # compiles
    tracemalloc.start()
    result = prepare_kriging(samples, MODEL).estimate(samples.coordinates[:50])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(result.values, samples.values[:50])
    assert peak < 500 * len(samples)
