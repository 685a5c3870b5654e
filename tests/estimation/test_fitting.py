"""The automatic fit, on fields of known model and on real deposits."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from orebody.algorithms.estimation.anisotropy import principal_axes
from orebody.algorithms.estimation.fitting import fit_each, fit_model
from orebody.algorithms.estimation.kriging import prepare_kriging
from orebody.algorithms.estimation.model import SHAPES
from orebody.algorithms.estimation.search import model_ellipsoid
from orebody.algorithms.estimation.validation import score
from orebody.algorithms.runner import Runner
from orebody.algorithms.samples import Samples
from orebody.tests.estimation import cases

PLAN = cases.scattered(700, extent=(400, 400, 0)).coordinates


@pytest.fixture(scope="module")
def field():
    return cases.drawn_from(cases.simple_model("spherical", (90, 30, 30), (60, 0, 0), 0.2), PLAN)


def test_nugget_ranges_and_azimuth_are_recovered(field):
    model = fit_model(field)
    ranges, angles = model_ellipsoid(model)
    assert model.nugget[0, 0] == pytest.approx(0.2, abs=0.08)
    assert model.sill[0, 0] == pytest.approx(1, abs=0.2)
    assert angles[0] == pytest.approx(60, abs=10)
    assert ranges[0] / ranges[1] == pytest.approx(3, rel=0.3)
    half_range = principal_axes((60, 0, 0))[:2] * [[45], [15]]
    assert_allclose(model.variogram(half_range).ravel(), 0.75, atol=0.12)


def test_the_pole_of_a_dipping_vein_is_recovered():
    angles, places = (40, 0, 60), cases.scattered(900, extent=(100, 100, 100)).coordinates
    truth = cases.simple_model("spherical", (120, 120, 20), angles)
    ranges, found = model_ellipsoid(fit_model(cases.drawn_from(truth, places)))
    pole = principal_axes(found)[np.argmin(ranges)]
    assert abs(pole @ principal_axes(angles)[2]) > np.cos(np.radians(10))


def test_the_fit_ignores_units_origin_and_threads(field):
    model = fit_model(field, runner=Runner(threads=1))
    assert fit_model(field, runner=Runner(threads=2)).describe() == model.describe()
    moved = Samples(PLAN + np.array([590000, 9725000, 50]), 1e-4 * field.values + 1, ("grade",))
    lags = cases.scattered(20, extent=(60, 60, 0)).coordinates
    assert_allclose(fit_model(moved).variogram(lags), 1e-8 * model.variogram(lags), rtol=0.01)


@pytest.mark.parametrize("kind", sorted(set(SHAPES) - {"nugget"}))
def test_every_type_can_be_fitted_and_used(field, kind):
    model = fit_model(field.select(np.arange(500)), types=[kind])
    assert [part.type for part in model.continuous] == [kind]
    result = prepare_kriging(field.select(np.arange(500)), model).estimate(PLAN[500:])
    assert (result.values - field.values[500:]).std() < 0.9 * field.values.std()


@pytest.mark.parametrize("seed", range(4))
def test_awkward_data_give_a_valid_coregionalisation(seed):
    generator = np.random.default_rng(seed)
    count = (8, 40, 150, 150)[seed]
    places = np.round(cases.scattered(count, seed).coordinates, -1) * (1, seed % 2, seed // 2)
    values = np.exp(generator.normal(size=(count, 3)) @ generator.normal(size=(3, 3))) * (
        1e-6,
        1,
        1e6,
    )
    values[: count // 2, 0] = values[count // 2 :, 1] = np.nan  # these two never meet
    samples = Samples(places, values, ("a", "b", "c"))
    model = fit_model(samples)
    scale = np.sqrt(np.outer(np.diag(model.sill), np.diag(model.sill)))
    assert min(np.linalg.eigvalsh(part.sill / scale)[0] for part in model.structures) > -1e-9
    assert np.isfinite(prepare_kriging(samples, model).estimate(places + 1).values).all()
    assert_allclose([each.sill[0, 0] for each in fit_each(samples, unit_sill=True)], 1)


def test_clustered_samples_give_the_true_variogram_of_walker_lake(shared):
    model = fit_model(cases.walker(shared, "V"))
    truth = cases.table(shared / "data/walker-lake/walker_exhaustive.csv")["V"].reshape(300, 260)
    # From half the drill spacing. Closer pairs all lie in rich ground, and overstate the nugget.
    for lag in (10, 20, 40):
        true = [np.mean((each[lag:] - each[:-lag]) ** 2) / 2 for each in (truth.T, truth)]
        assert_allclose(model.variogram(lag * np.eye(3)[:2]).ravel(), true, rtol=0.25)


def oil_sands(data):
    rows = np.loadtxt(data / "ccg-examples/oilsands.dat", skiprows=10)
    return Samples(rows[:, 1:4], rows[:, 4:5], ("Bitumen",)), rows[:, 0] % 4 == 0


def bauxite(data):
    rows = cases.table(data / "bauxite-brazil/Bauxite_north_strat.csv")
    rows = rows[rows["FE1"] >= 0]
    places = np.column_stack([rows["X"], rows["Y"], rows["Z_STRAT_TOP"]])
    return Samples(places, rows["FE1"][:, None], ("FE1",)), np.floor(rows["X"] * 100) % 4 == 0


def windarling(data):
    rows = cases.table(data / "windarling/windarling.csv")
    places = np.column_stack([rows["Easting"], rows["Northing"], np.zeros(len(rows))])
    values = np.column_stack([rows["P"], rows["LOI"], rows["Fe"]])
    return Samples(places, values, ("P", "LOI", "Fe")), rows["Hole_id"] % 4 == 0


@pytest.mark.parametrize("deposit", [oil_sands, bauxite, windarling])
def test_holes_kept_back_are_predicted_better_than_by_a_plain_model(shared, deposit):
    samples, kept_back = deposit(shared / "data")
    known, unknown = samples.select(~kept_back), samples.select(kept_back)
    model = fit_model(known)
    reach = (np.ptp(known.coordinates, axis=0).max() / 4,) * 3
    first = dataclasses.replace(known, values=known.values[:, :1], variables=("grade",))
    fitted, plain = (
        prepare_kriging(*pair).estimate(unknown.coordinates)
        for pair in ((known, model), (first, cases.simple_model(ranges=reach, nugget=0.3)))
    )
    own, other = (
        score(unknown.values[:, 0], each.values[:, 0], each.variance[:, 0])
        for each in (fitted, plain)
    )
    assert own.rmse < other.rmse
    assert 2 / 3 < own.variance_ratio < 3 / 2
    assert own.slope == pytest.approx(1, abs=0.25)
