"""Lognormal grades, Z = mean · exp(σY − σ²/2), give every step a closed form."""

import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from orebody.algorithms.recoverable.anamorphosis import fit_anamorphosis
from orebody.algorithms.recoverable.conditioning import condition, whole_deposit
from orebody.algorithms.recoverable.discrete_gaussian import FutureEstimate, fit_smu_model

MEANS, SIGMAS = np.array([2.0, 0.3]), np.array([0.9, 0.6])
CUTOFFS = np.array([0.5, 1.0, 2.0, 4.0])


def grade(variable, coefficient, score):
    sigma = SIGMAS[variable] * coefficient
    return MEANS[variable] * np.exp(sigma * score - sigma**2 / 2)


def covariance(first, second, correlation):
    return MEANS[first] * MEANS[second] * np.expm1(SIGMAS[first] * SIGMAS[second] * correlation)


@pytest.fixture(scope="module")
def anamorphoses():
    scores = np.linspace(-7, 7, 7001)
    return [fit_anamorphosis(grade(i, 1, scores), np.exp(-(scores**2) / 2)) for i in (0, 1)]


def smu_covariances(r, rho):
    cross = covariance(0, 1, r[0] * r[1] * rho)
    return np.array([[covariance(0, 0, r[0] ** 2), cross], [cross, covariance(1, 1, r[1] ** 2)]])


def panels_at(model, scores, support, rho):
    estimates = np.array([grade(i, support[i], np.atleast_1d(scores[i])) for i in (0, 1)])
    matrix, ones = smu_covariances(support, rho), np.ones(estimates.shape[1])
    return condition(model, estimates, np.outer(np.diag(matrix), ones), np.outer(matrix[0], ones))


def test_hermite_coefficients(anamorphoses):
    expected = [MEANS[0] * SIGMAS[0] ** n / math.sqrt(math.factorial(n)) for n in range(8)]
    assert anamorphoses[0].hermite[:8] == pytest.approx(expected, abs=3e-4)


def test_the_table_is_the_sum_of_the_series():
    values = np.random.default_rng(0).gamma(0.5, size=300).round(1)
    anamorphosis = fit_anamorphosis(values, np.ones(300))
    scores, r = np.linspace(-2.5, 2.5, 11), 0.8
    terms = [
        psi * r**n / math.sqrt(math.factorial(n)) for n, psi in enumerate(anamorphosis.hermite)
    ]
    series = np.polynomial.hermite_e.hermeval(scores, terms)
    assert anamorphosis.grade(r * scores, 0.6) == pytest.approx(series, abs=1e-4)
    assert np.sum(anamorphosis.hermite[1:] ** 2) == pytest.approx(values.var(), rel=0.01)
    assert (np.diff(anamorphosis.table) >= 0).all()
    assert values.min() <= anamorphosis.table.min() <= anamorphosis.table.max() <= values.max()


def test_support_coefficients(anamorphoses):
    model = fit_smu_model(anamorphoses, smu_covariances((0.8, 0.7), -0.6))
    assert model.r == pytest.approx((0.8, 0.7), abs=1e-4)
    assert (model.t, model.q, model.rho[1]) == pytest.approx((0.8, 1, -0.6), abs=1e-4)
    assert model.clamped == ()


@pytest.mark.parametrize(("support", "score"), [(0.0, 0.0), (0.6, -1.5), (0.6, 0.3), (0.7, 2.0)])
def test_uniform_conditioning_matches_the_closed_form(anamorphoses, support, score):
    model = fit_smu_model(anamorphoses, smu_covariances((0.8, 0.7), 0.5))
    panels = panels_at(model, (score, 0), (support, 0.5), 0.5) if support else whole_deposit(model)
    mean, sigma = grade(0, support, score), SIGMAS[0] * math.sqrt(0.8**2 - support**2)
    limits = np.log(CUTOFFS / mean) / sigma + sigma / 2
    tonnage, metal = panels.recover(CUTOFFS)
    assert tonnage[0] == pytest.approx(ndtr(-limits), abs=2e-4)
    assert metal[0, 0] == pytest.approx(mean * ndtr(sigma - limits), abs=3e-4 * mean)
    slices = 12 * mean * np.diff(ndtr(ndtri(np.arange(13) / 12) - sigma))
    assert panels.localize(12)[0, 0] == pytest.approx(slices, rel=3e-4)


@pytest.mark.parametrize(("t", "q", "rho"), [(0.8, 1, 0.7), (0.8, 1, -0.4), (0.76, 0.9, 0.6)])
def test_two_metals_and_the_information_effect_match_monte_carlo(anamorphoses, t, q, rho):
    r, support, rho_panel = (0.8, 0.7), (0.55, 0.45), 0.5 * np.sign(rho)
    future = FutureEstimate(
        covariance(0, 0, t**2),
        np.array([covariance(0, 0, t * r[0] * q), covariance(0, 1, t * r[1] * rho)]),
    )
    model = fit_smu_model(anamorphoses, smu_covariances(r, rho), future)
    assert (model.t, model.q, model.rho[1]) == pytest.approx((t, q, rho), abs=2e-4)

    # Scores of the two panel estimates, the future estimate of the SMU, and its second grade.
    one, two = support[0] / (r[0] * q), support[1] / r[1]
    correlations = np.array(
        [
            [1, rho_panel, one, two * rho_panel],
            [rho_panel, 1, one * rho_panel, two],
            [one, one * rho_panel, 1, rho],
            [two * rho_panel, two, rho, 1],
        ]
    )
    noise = np.random.default_rng(0).standard_normal((5, 400_000))
    noise[:2] = [[0.7], [-0.5]]
    scores = np.linalg.cholesky(correlations) @ noise[:4]
    true = np.array(
        [grade(0, r[0], q * scores[2] + math.sqrt(1 - q**2) * noise[4]), grade(1, r[1], scores[3])]
    )
    selected = grade(0, t, scores[2])[:, None] >= CUTOFFS

    panels = panels_at(model, scores[:2, 0], support, rho_panel)
    tonnage, metal = panels.recover(CUTOFFS)
    assert not panels.clamped_c.any()
    assert tonnage[0] == pytest.approx(selected.mean(axis=0), abs=0.003)
    assert metal[:, 0] == pytest.approx(true @ selected / len(selected), rel=0.012)
    slices = true[:, np.argsort(scores[2])].reshape(2, 8, -1).mean(axis=-1)
    assert panels.localize(8)[:, 0] == pytest.approx(slices, rel=0.006)


@pytest.mark.parametrize("count", [1, 2, 7, 16, 500])
def test_smus_average_to_the_panel_and_stay_within_the_data(count):
    random = np.random.default_rng(count)
    values = np.maximum(random.normal(size=(2, 200)), [[0], [-9]]) ** 3
    anamorphoses = [fit_anamorphosis(row, random.uniform(1, 5, 200)) for row in values]
    model = fit_smu_model(anamorphoses, 0.5 * np.cov(values))
    estimates = random.normal(1, 4, (2, 300))
    panels = condition(
        model, estimates, random.uniform(0, 4, (2, 300)), random.normal(size=(2, 300))
    )
    smus, bounds = panels.localize(count), (values.min(1)[:, None], values.max(1)[:, None])
    assert smus.mean(axis=-1) == pytest.approx(np.clip(estimates, *bounds), abs=1e-9)
    assert (np.diff(smus[0]) >= -1e-9).all()
    assert smus[0].min() >= 0
    tonnage, metal = panels.recover(np.array([0, 1, 3, 1e9]))
    assert (np.diff(tonnage) <= 0).all()
    assert tonnage[:, [0, -1]] == pytest.approx(np.tile([1, 0], (300, 1)))
    assert metal[..., 0] == pytest.approx(panels.grades, abs=1e-9)


def test_impossible_coefficients_are_clamped_and_flagged(anamorphoses):
    model = fit_smu_model(anamorphoses, smu_covariances((0.8, 0.7), 0.9))
    assert panels_at(model, (0, 0), (0.85, 0.5), 0.9).clamped_r[:, 0].tolist() == [True, False]
    assert panels_at(model, (0, 0), (0.7, 0.6), -0.5).clamped_c[:, 0].tolist() == [False, True]
    assert fit_smu_model(anamorphoses, smu_covariances((0.8, 0.7), 1.1)).clamped == (1,)
