"""The engine on Gaussian fields, where the right answer has a closed form."""

import itertools
import threading

import numpy as np
import pytest

from orebody.algorithms.errors import Cancelled
from orebody.algorithms.estimation.model import Structure, VariogramModel, combine_models
from orebody.algorithms.grid import Grid
from orebody.algorithms.runner import Runner
from orebody.algorithms.simulation.conditioning import prepare_conditioning
from orebody.algorithms.simulation.engine import Batch, plan_simulation, simulate_batch
from orebody.algorithms.simulation.regularisation import (
    SCRATCH_ROWS,
    add_block_covariances,
    positions,
)
from orebody.algorithms.simulation.tables import build_support

NO_SAMPLES = np.empty((0, 3))


def model_of(nugget, *parts):
    structures = [Structure(kind, [[sill]], *shape) for kind, sill, *shape in parts]
    return VariogramModel(("Y",), (Structure("nugget", [[nugget]]), *structures), "scores")


def plan_of(grid, model, points, places=NO_SAMPLES, values=None, neighbours=32, zones=None, seed=1):
    values = np.zeros((len(places), len(model.variables))) if values is None else values
    zones = np.ones(grid.shape, np.uint8) if zones is None else zones
    conditioning = [prepare_conditioning(places, values, model, grid, points)] * zones.max()
    return plan_simulation(grid, zones, conditioning, points, neighbours, seed), zones


def run(planned, realizations, runner=None):
    plan, zones = planned
    batch = Batch(plan, zones, range(realizations) if np.isscalar(realizations) else realizations)
    simulate_batch(plan, batch, runner or Runner(threads=1))
    return batch


def all_points(grid, points):
    return (grid.centres()[:, None] + grid.discretize(points)).reshape(-1, 3)


def covariance(model, first, second):
    return model.covariance(np.round(first[:, None] - second, 7))[..., 0, 0]


def conditional_law(model, targets, places, values):
    cross = covariance(model, places, targets)
    weights = np.linalg.solve(covariance(model, places, places), cross)
    return values @ weights, covariance(model, targets, targets) - cross.T @ weights


def averaged(mean, spread, count):
    blocks = len(mean) // count
    return (
        mean.reshape(blocks, count).mean(axis=1),
        spread.reshape(blocks, count, blocks, count).mean(axis=(1, 3)),
    )


def assert_law(draws, mean, spread):
    """Every mean and covariance is within five standard errors. `draws` is [place, realization]."""
    count, variances = draws.shape[1], np.maximum(np.diag(spread), 0)
    assert (np.abs(draws.mean(axis=1) - mean) <= 5 * np.sqrt(variances / count) + 1e-5).all()
    errors = np.sqrt((np.outer(variances, variances) + spread**2) / count)
    assert (np.abs(np.cov(draws) - spread) <= 5 * errors + 1e-5).all()


def regularised_variogram(model, grid, points, axis, lag):
    """By brute force over the points of two blocks; `axis` is 0 for x."""
    nodes = grid.discretize(points)
    moved = nodes + lag * grid.size[axis] * grid.axes[axis]
    return covariance(model, nodes, nodes).mean() - covariance(model, nodes, moved).mean()


def half_squares(cube, axis, lag):
    """[pair along the axis, ..., realization]."""
    lines = np.moveaxis(cube, 2 - axis, 0)
    return (lines[lag:] - lines[:-lag]) ** 2 / 2


@pytest.mark.parametrize(
    "model",
    [
        model_of(0.2, ("spherical", 0.8, (45, 25, 12), (30, -15, 10))),
        model_of(0.0, ("exponential", 0.6, (30, 30, 9)), ("spherical", 0.4, (80, 40, 20))),
        model_of(0.05, ("gaussian", 0.5, (30, 20, 10)), ("hole_effect", 0.45, (14, 14, 5))),
    ],
    ids=["nugget", "nested", "smooth"],
)
def test_the_whole_neighbourhood_gives_the_exact_conditional_gaussian(model):
    grid, points = Grid((590000, 9725000, 100), (10, 8, 4), (3, 3, 2), 25), (3, 2, 2)
    generator, nodes = np.random.default_rng(3), all_points(grid, points)
    places = np.vstack(
        [grid.to_world(generator.uniform(-3, (33, 27, 10), (9, 3))), nodes[[7, 100]]]
    )
    values = np.linalg.cholesky(covariance(model, places, places)) @ generator.normal(size=11)
    batch = run(plan_of(grid, model, points, places, values[:, None], neighbours=40), 20_000)

    mean, spread = conditional_law(model, nodes, places, values)
    assert_law(batch.grades.reshape(18, -1), *averaged(mean, spread, 12))
    assert (batch.points[[7, 100], 0] == values[-2:, None].astype(np.float32)).all()


def test_the_points_of_a_block_have_their_exact_joint_law():
    model = model_of(0.15, ("spherical", 0.85, (30, 18, 10), (60, 0, 0)))
    grid, points = Grid((0, 0, 0), (20, 20, 5), (1, 1, 1)), (7, 5, 1)
    generator, nodes = np.random.default_rng(5), all_points(grid, points)
    places = np.vstack([generator.uniform(-5, (25, 25, 8), (40, 3)), nodes[[17]]])
    values = generator.normal(size=41)
    batch = run(plan_of(grid, model, points, places, values[:, None], neighbours=41), 20_000)
    assert_law(batch.points[:, 0], *conditional_law(model, nodes, places, values))


def test_one_shared_path_and_a_moving_neighbourhood_keep_the_ensemble_spread():
    model = model_of(0.1, ("spherical", 0.9, (120, 80, 80)))
    grid, points = Grid((0, 0, 0), (5, 5, 1), (48, 48, 1)), (1, 1, 1)
    generator = np.random.default_rng(2)
    places = generator.uniform((0, 0, 0.5), (240, 240, 0.5), (60, 3))
    values = np.linalg.cholesky(covariance(model, places, places)) @ generator.normal(size=60)
    draws = run(plan_of(grid, model, points, places, values[:, None]), 1000).grades.reshape(
        -1, 1000
    )

    chosen = generator.choice(grid.block_count, 500, replace=False)
    mean, spread = conditional_law(model, grid.centres(chosen), places, values)
    deviations = np.sqrt(np.diag(spread))
    assert np.mean(draws[chosen].std(axis=1) / deviations) == pytest.approx(1, abs=0.02)
    assert np.sqrt(np.mean(((draws[chosen].mean(axis=1) - mean) / deviations) ** 2)) < 0.15
    assert draws[chosen].mean(axis=0).std() == pytest.approx(np.sqrt(spread.mean()), rel=0.1)


@pytest.fixture(scope="module")
def field():
    """Long ranges beside small tiles, a nugget, and blocks flatter than the variogram."""
    model = model_of(0.25, ("spherical", 0.35, (60, 60, 8)), ("spherical", 0.4, (260, 160, 24)))
    grid, points = Grid((0, 0, 0), (10, 10, 2), (40, 40, 20)), (2, 2, 2)
    planned = plan_of(grid, model, points)
    return model, grid, points, planned[0], run(planned, 48).grades[..., 0, :]


@pytest.mark.parametrize("axis", [0, 1, 2], ids=["east", "north", "vertical"])
def test_block_variograms_match_the_regularised_model(field, axis):
    model, grid, points, _, cube = field
    for lag in (1, 2, 3, 5, 8, 13):
        each = half_squares(cube, axis, lag).mean(axis=(0, 1, 2), dtype=float)
        error = each.std(ddof=1) / np.sqrt(len(each))
        expected = regularised_variogram(model, grid, points, axis, lag)
        assert each.mean() == pytest.approx(expected, abs=4 * error), lag


@pytest.mark.parametrize("axis", [0, 1, 2], ids=["east", "north", "vertical"])
def test_variograms_across_tile_borders_match_those_inside(field, axis):
    *_, plan, cube = field
    edges = plan.levels[0][-1].edges[2 - axis]
    tile = np.searchsorted(edges, np.arange(edges[-1]), "right")
    assert tile.max() >= 4
    for lag in (1, 2, 3):
        squares, across = half_squares(cube, axis, lag), tile[lag:] != tile[:-lag]
        gaps = squares[across].mean(axis=(0, 1, 2)) - squares[~across].mean(axis=(0, 1, 2))
        assert abs(gaps.mean()) < 4 * gaps.std(ddof=1) / np.sqrt(len(gaps)), lag


def test_a_zone_one_block_thick_keeps_its_long_ranges():
    model = model_of(0.0, ("spherical", 1.0, (300, 300, 300)))
    grid, zones = Grid((0, 0, 0), (10, 10, 10), (40, 40, 16)), np.zeros((16, 40, 40), np.uint8)
    zones[7] = 1
    cube = run(plan_of(grid, model, (1, 1, 1), zones=zones), 200).grades[..., 0, :]
    assert np.isnan(np.delete(cube, 7, axis=0)).all()
    expected = regularised_variogram(model, grid, (1, 1, 1), 0, 12)
    assert half_squares(cube[7:8], 0, 12).mean() == pytest.approx(expected, rel=0.08)


@pytest.mark.parametrize("kind", ["gaussian", "spherical"])
def test_long_smooth_models_without_a_nugget_and_twin_samples_stay_stable(kind):
    model = model_of(0.0, (kind, 1.0, (2000, 2000, 2000)))
    grid = Grid((0, 0, 0), (2, 2, 2), (30, 30, 1))
    places = np.array([[20, 20, 1], [20, 20 + 1e-7, 1], [41.5, 33.5, 1], [41.5, 33.5, 1]])
    cube = run(plan_of(grid, model, (4, 4, 1), places, np.full((4, 1), 1.0)), 50).grades
    assert np.abs(cube - 1).max() < 1.5
    expected = regularised_variogram(model, grid, (4, 4, 1), 0, 1)
    assert half_squares(cube[..., 0, :], 0, 1).mean() == pytest.approx(expected, rel=0.1, abs=3e-4)


@pytest.fixture(scope="module")
def two_zones():
    factors = [model_of(0.1, ("spherical", 0.9, (r, r, 20))) for r in (50, 120)]
    model = combine_models(factors, ("A", "B"), "factors", np.eye(2))
    grid, generator = Grid((0, 0, 0), (10, 10, 5), (30, 26, 4)), np.random.default_rng(8)
    zones = np.ones(grid.shape, np.uint8)
    zones[:, :, 19:], zones[0, :5] = 2, 0
    places = generator.uniform(0, (300, 260, 20), (150, 3))
    planned = plan_of(grid, model, (3, 3, 1), places, generator.normal(size=(150, 2)), zones=zones)
    return planned, run(planned, 5)


def test_threads_and_batches_change_no_byte(two_zones):
    planned, alone = two_zones
    assert (np.isfinite(alone.grades).all(axis=(3, 4)) == (alone.zones > 0)).all()
    assert np.isfinite(alone.points).all()
    assert run(planned, 5, Runner(threads=2)).grades.tobytes() == alone.grades.tobytes()
    part = run(planned, range(3, 22))
    assert part.grades[..., :2].tobytes() == alone.grades[..., 3:].tobytes()
    assert part.points[..., :2].tobytes() == alone.points[..., 3:].tobytes()


def test_a_batch_carries_on_after_any_tile(two_zones):
    (plan, zones), whole = two_zones
    for finished in (1, whole.tiles // 2, whole.tiles - 1):
        batch = Batch(plan, zones, range(5))
        batch.factors[:], batch.tiles = whole.factors, finished
        simulate_batch(plan, batch, Runner(threads=1))
        redone = np.isfinite(batch.grades)
        assert 0 < redone.sum() < np.isfinite(whole.grades).sum()
        assert (batch.grades[redone] == whole.grades[redone]).all()
        assert batch.tiles == whole.tiles


def test_cancel_stops_inside_a_slow_tile():
    model = model_of(0.1, ("spherical", 0.9, (50, 50, 50)))
    plan, zones = plan_of(Grid((0, 0, 0), (5, 5, 5), (6, 6, 6)), model, (1, 1, 1), neighbours=400)
    batch, asked = Batch(plan, zones, range(1)), itertools.count()

    def is_cancelled():
        return threading.current_thread() is not threading.main_thread() and next(asked) > 80

    with pytest.raises(Cancelled):
        simulate_batch(plan, batch, Runner(is_cancelled=is_cancelled))
    assert batch.tiles == 0


def test_factors_are_independent(two_zones):
    grades = run(two_zones[0], 100).grades[1:]
    departures = grades - grades.mean(axis=-1, keepdims=True)
    assert (
        abs(np.corrcoef(departures[..., 0, :].ravel(), departures[..., 1, :].ravel())[0, 1]) < 0.02
    )


@pytest.mark.parametrize("kind", ["spherical", "exponential"])
@pytest.mark.parametrize("points", [(8, 8, 1), (5, 5, 5)])
def test_gauss_nodes_stand_for_a_far_block_to_a_thousandth_of_the_sill(kind, points):
    grid, generator = Grid((0, 0, 0), (25, 25, 5), (1, 1, 1)), np.random.default_rng(0)
    places = generator.uniform(-1, 1, (2000, 3)) * (120, 120, 25)
    for reach in (20, 60, 100, 150, 400, 2000):
        model = model_of(0.0, (kind, 1.0, (reach, 0.7 * reach, 0.2 * reach), (30, 10, 0)))
        support = build_support(model, grid, points)
        out, scratch = np.zeros((2, SCRATCH_ROWS, 2048), np.float32)
        add_block_covariances(
            *(support.structures[0], support.centre, support.points, support.nodes),
            *(positions(places), out, scratch),
        )
        exact = covariance(model, places, grid.discretize(points)).mean(axis=1)
        assert np.abs(out[0, 1:2001] - exact).max() < 1e-3, reach
