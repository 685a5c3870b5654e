"""Filling in the variables that a sample was not assayed for."""

import numpy as np

from ..arrays import Booleans, Floats
from .scores import NODES, normal_scores

_EM_ROUNDS = 40


def fill_missing(
    grades: Floats, weights: Floats, coordinates: Floats, random: np.random.Generator
) -> Floats:
    """The grades with each NaN drawn from its distribution given the sample's other assays."""
    known = ~np.isnan(grades)
    if known.all():
        return grades
    scores, tables = np.full(grades.shape, np.nan), []
    for variable, rows in enumerate(known.T):
        scores[rows, variable], table = normal_scores(
            grades[rows, variable], weights[rows], coordinates[rows], random
        )
        tables.append(table)
    mean, covariance = _moments(scores, weights)
    filled = grades.copy()
    for variable in np.argsort(-known.sum(axis=0), kind="stable"):
        missing = ~known[:, variable]
        if missing.any():
            expected, deviation = _regress(scores, variable, mean, covariance)
            drawn = expected + deviation * random.standard_normal(len(scores))
            scores[missing, variable] = drawn[missing]
            filled[missing, variable] = np.interp(drawn[missing], NODES, tables[variable])
    return filled


def _patterns(known: Booleans) -> list[tuple[Booleans, Booleans]]:
    """Each set of assayed variables that occurs, with its rows."""
    patterns, which = np.unique(known, axis=0, return_inverse=True)
    return [(pattern, which.ravel() == index) for index, pattern in enumerate(patterns)]


def _slopes(covariance: Floats, given: Booleans) -> Floats:
    """Regression coefficients (given variables, all variables)."""
    block = covariance[np.ix_(given, given)]
    return np.linalg.solve(block + 1e-9 * np.eye(len(block)), covariance[given])


def _moments(scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Mean and covariance by expectation-maximisation, which allows for selective assaying."""
    shares, count = weights / weights.sum(), scores.shape[1]
    groups = []
    for given, rows in _patterns(~np.isnan(scores)):
        design = np.column_stack([np.ones(rows.sum()), scores[rows][:, given]])
        groups.append((given, design.T @ (design * shares[rows, None])))
    mean, covariance = np.zeros(count), np.eye(count)
    for _ in range(_EM_ROUNDS):
        first, second = np.zeros(count), np.zeros((count, count))
        for given, products in groups:
            slopes = _slopes(covariance, given)
            line = np.vstack([mean - mean[given] @ slopes, slopes])
            first += products[0] @ line
            second += line.T @ products @ line
            second += products[0, 0] * (covariance - covariance[:, given] @ slopes)
        mean, covariance = first, second - np.outer(first, first)
    return mean, covariance


def _regress(
    scores: Floats, variable: int, mean: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """Each sample's mean and standard deviation of one score, given its other scores."""
    known = ~np.isnan(scores)
    known[:, variable] = False
    expected, deviation = np.empty(len(scores)), np.empty(len(scores))
    for given, rows in _patterns(known):
        slopes = _slopes(covariance, given)[:, variable]
        expected[rows] = mean[variable] + (scores[rows][:, given] - mean[given]) @ slopes
        variance = covariance[variable, variable] - covariance[variable, given] @ slopes
        deviation[rows] = np.sqrt(max(variance, 1e-9))
    return expected, deviation
