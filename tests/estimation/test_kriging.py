"""The solver against gstat, a dense solve with Lagrange multipliers, and invariants."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from orebody.algorithms.errors import InputError
from orebody.algorithms.estimation.covariance import block_covariance
from orebody.algorithms.estimation.fitting import fit_model
from orebody.algorithms.estimation.kriging import Method, prepare_kriging
from orebody.algorithms.estimation.model import SHAPES, Structure, VariogramModel
from orebody.algorithms.estimation.search import Search
from orebody.algorithms.grid import Grid
from orebody.algorithms.runner import Runner
from orebody.algorithms.samples import Samples
from orebody.tests.estimation import cases
from orebody.tests.estimation.cases import WALKER_GRID, WALKER_MODEL, scattered, simple_model

EVERY = Search(max_samples=10**6)
TARGETS = scattered(40, seed=9).coordinates


def krige_walker(shared, variables, **options):
    points = WALKER_GRID.discretize((4, 4, 1))
    samples, model = cases.walker(shared, *variables), WALKER_MODEL.select(variables)
    reference = cases.table(shared / "reference/walker_kriging.csv")
    centres = np.column_stack([reference["X"], reference["Y"], 0 * reference["X"]])
    kriging = prepare_kriging(samples, model, EVERY, points=points, **options)
    return kriging.estimate_all(centres), reference


@pytest.mark.parametrize(("column", "method"), [("ok", Method.ORDINARY), ("sk", Method.SIMPLE)])
def test_block_kriging_matches_gstat(shared, column, method):
    result, reference = krige_walker(shared, ["V"], method=method, means=[278])
    assert_allclose(result.values[:, 0], reference[column], rtol=1e-6)
    assert_allclose(result.variance[:, 0], reference[f"{column}_variance"], rtol=1e-6)


def test_a_block_that_holds_samples_is_estimated_however_short_the_range():
    corner = scattered(200, extent=(10, 10, 10))
    points = Grid((0, 0, 0), (100, 100, 10), (1, 1, 1)).discretize((4, 4, 2))
    model, search = simple_model(ranges=(5, 5, 5)), Search(near_data_only=True)
    centres = np.array([[50.0, 50, 5], [150, 50, 5]])
    values = prepare_kriging(corner, model, search, points=points).estimate(centres).values
    assert np.isfinite(values[:, 0]).tolist() == [True, False]


def test_cokriging_with_unequal_sampling_matches_gstat(shared):
    result, reference = krige_walker(shared, ["V", "U"])
    assert_allclose(result.values.T, [reference["cok_V"], reference["cok_U"]], rtol=1e-6)
    assert_allclose(result.variance[:, 1], reference["cok_U_variance"], rtol=1e-6)
    assert (result.counts == [470, 275]).all()


def test_point_kriging_in_three_dimensions_matches_gstat(shared):
    samples = cases.samples_of(shared / "reference/oilsands_subset.csv", "Bitumen")
    reference = cases.samples_of(shared / "reference/oilsands_kriging.csv", "ok", "ok_variance")
    result = prepare_kriging(samples, cases.OILSANDS_MODEL, EVERY).estimate(reference.coordinates)
    assert_allclose(np.hstack([result.values, result.variance]), reference.values, rtol=1e-6)


@pytest.mark.parametrize("kind", sorted(set(SHAPES) - {"nugget"}))
@pytest.mark.parametrize("method", [Method.ORDINARY, Method.SIMPLE])
def test_cokriging_matches_a_dense_solve(kind, method):
    shape = Structure(kind, [[1, 0.6], [0.6, 2]], (50, 30, 10), (20, -15, 30), 1.8)
    short = Structure("spherical", [[0.3, -0.1], [-0.1, 0.2]], (15, 15, 15))
    model = VariogramModel(
        ("a", "b"), (Structure("nugget", [[0.2, 0.1], [0.1, 0.3]]), shape, short)
    )
    values = np.random.default_rng(1).normal(size=(30, 2))
    values[:9, 0] = values[22:, 1] = np.nan
    samples = Samples(scattered(30).coordinates, values, ("a", "b"))
    points, means = WALKER_GRID.discretize((2, 3, 1)), np.array([0.3, -0.2])
    if method == Method.SIMPLE and not model.is_bounded:
        with pytest.raises(InputError, match="needs a variogram with a sill"):
            prepare_kriging(samples, model, EVERY, method)
        return
    result = prepare_kriging(samples, model, EVERY, method, points, means).estimate(TARGETS[:1])

    rows, kinds = np.nonzero(np.isfinite(values))
    places, index = samples.coordinates[rows], np.arange(len(rows))
    matrix = model.covariance(places[:, None] - places)[
        index[:, None], index, kinds[:, None], kinds
    ]
    sides = model.covariance(places[:, None] - TARGETS[0] - points).mean(axis=1)[index, kinds]
    weights = np.linalg.solve(matrix, sides)
    if method == Method.ORDINARY:
        sums = np.eye(2)[kinds]
        bordered = np.block([[matrix, sums], [sums.T, np.zeros((2, 2))]])
        weights = np.linalg.solve(bordered, np.vstack([sides, np.eye(2)]))[:-2]
    own, true = weights.T @ matrix @ weights, weights.T @ sides
    block = block_covariance(model, points)
    assert_allclose(result.values[0], means + (values[rows, kinds] - means[kinds]) @ weights)
    assert_allclose(result.error_covariance[0], block + own - true - true.T, atol=1e-9)
    if model.is_bounded:
        assert_allclose(result.estimate_covariance[0], own, atol=1e-9)
        assert_allclose(result.true_covariance[0], true, atol=1e-9)
        assert_allclose(result.slope[0], np.diag(true) / np.diag(own))
        assert_allclose(result.efficiency[0], np.diag(2 * true - own) / np.diag(block))
    else:
        assert np.isnan([result.slope, result.efficiency]).all()


@pytest.mark.parametrize("method", list(Method))
def test_points_on_samples_take_their_values(method):
    samples = scattered(200)
    result = prepare_kriging(samples, simple_model(), method=method).estimate(samples.coordinates)
    assert_allclose(result.values, samples.values, atol=1e-9)
    assert_allclose(result.variance, 0, atol=1e-9)


def test_results_follow_a_shift_a_scale_and_a_shuffle():
    samples, shift = scattered(300), np.array([590000, 9725000, 1000])
    expected = prepare_kriging(samples, simple_model()).estimate(TARGETS).values
    moved = Samples(samples.coordinates + shift, 1e-6 * samples.values + 5e-6, ("grade",))
    moved = moved.select(np.random.default_rng(2).permutation(300))
    model = simple_model().rescaled(np.array([1e-12]))
    result = prepare_kriging(moved, model).estimate(TARGETS + shift)
    assert_allclose(result.values, 1e-6 * expected + 5e-6, rtol=1e-8)


def test_threads_and_chunks_change_no_bit():
    kriging = prepare_kriging(scattered(80), simple_model(), Search(8))
    centres = dataclasses.replace(WALKER_GRID, size=(1, 1, 1), counts=(100, 100, 1)).centres()
    whole = kriging.estimate(centres)
    assert_array_equal(kriging.estimate_all(centres, Runner(threads=2)).values, whole.values)
    assert_array_equal(kriging.estimate(centres[::-7]).variance, whole.variance[::-7])


def test_further_columns_take_the_weights_of_the_first():
    samples = scattered(100)
    both = Samples(samples.coordinates, samples.values * [1, 3] + [0, 2], ("metal", "thickness"))
    values = prepare_kriging(both, simple_model()).estimate(TARGETS).values
    assert_allclose(values[:, 1], 3 * values[:, 0] + 2)


def test_local_means_follow_a_trend_that_simple_kriging_misses():
    places = scattered(400, extent=(1000, 1000, 0)).coordinates
    samples, model = Samples(places, places[:, :1], ("grade",)), simple_model(nugget=0.5)
    targets = scattered(200, 3, (600, 600, 0)).coordinates + np.array([200, 200, 0])
    errors = {
        method: prepare_kriging(samples, model, method=method).estimate(targets).values[:, 0]
        - targets[:, 0]
        for method in Method
    }
    assert errors[Method.LOCAL_MEANS].std() < 0.2 * errors[Method.SIMPLE].std()
    far = prepare_kriging(samples, model, method=Method.LOCAL_MEANS).estimate(targets + 1e5)
    assert_allclose(far.values, 500, rtol=0.05)


def test_duplicates_are_averaged_and_noted():
    places = np.array([[0, 0, 0], [9, 0, 0], [0, 0, 0.0]])
    samples = Samples(places, np.array([[1.0], [7], [3]]), ("grade",))
    kriging = prepare_kriging(samples, simple_model(nugget=0))
    assert_allclose(kriging.estimate(places).values[:, 0], [2, 7, 2])
    assert "2 samples share their place" in kriging.notes[0]


def test_a_gaussian_model_without_a_nugget_is_stabilised_and_noted():
    places = scattered(300, extent=(20, 20, 0)).coordinates
    samples = Samples(places, np.sin(places[:, :1] / 9), ("grade",))
    kriging = prepare_kriging(samples, simple_model("gaussian", nugget=0))
    targets = TARGETS * (0.2, 0.2, 0)
    assert_allclose(kriging.estimate(targets).values, np.sin(targets[:, :1] / 9), atol=0.01)
    assert "nugget" in kriging.notes[0]


@pytest.mark.parametrize("method", list(Method))
def test_a_target_without_neighbours_has_no_value(method):
    kriging = prepare_kriging(scattered(50), simple_model(), Search(radius=30), method)
    result = kriging.estimate(np.array([[50, 50, 15], [500, 0, 0.0]]))
    for column in (result.values, result.variance, result.efficiency, result.slope):
        assert np.isnan(column[:, 0]).tolist() == [False, True]
    assert result.counts[1, 0] == 0


def test_simple_kriging_can_fall_back_on_the_mean():
    search = Search(min_samples=0, radius=30)
    kriging = prepare_kriging(scattered(50), simple_model(), search, Method.SIMPLE, means=[4])
    result = kriging.estimate(np.array([[500, 0, 0.0]]))
    assert_allclose([result.values, result.variance, result.efficiency + 1], [[[4]], [[1]], [[1]]])


@pytest.mark.parametrize("method", list(Method))
def test_constant_closed_and_half_zero_variables_are_fitted_and_cokriged(method):
    places = scattered(250).coordinates
    field = cases.drawn_from(simple_model(), places).values[:, 0]
    values = np.column_stack([50 + 9 * field, 50 - 9 * field, 0 * field + 7, np.maximum(field, 0)])
    samples = Samples(places, values, ("a", "b", "constant", "half"))
    result = prepare_kriging(samples, fit_model(samples), Search(12), method).estimate(TARGETS)
    assert_allclose(result.values[:, :2].sum(axis=1), 100, atol=1e-3)
    assert_allclose(result.values[:, 2], 7)
    assert values[:, 0].min() < result.values[:, 0].min() < result.values[:, 0].max() < 80
    assert np.isfinite(result.variance).all()


def test_a_system_too_large_is_refused():
    with pytest.raises(InputError, match="5,000 equations"):
        prepare_kriging(scattered(5000), simple_model(), EVERY)
