"""Correlations of real deposits at point support."""

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.stats import spearmanr

from orebody.algorithms.estimation.decluster import decluster
from orebody.algorithms.grid import Grid
from orebody.algorithms.samples import Samples
from orebody.algorithms.simulation.transform import TransformSettings, fit_transform
from orebody.tests.support import read_model, write_csv, write_model

NORMAL_SCORES, PPMT, LOG_RATIO, BOTH = range(4)


def simulate_near(process, points, grades, size, transform, realizations):
    """Simulated points (points, variables) within a cell and a half of a sample."""
    names = [f"grade{index}" for index in range(grades.shape[1])]
    columns = dict(zip([*"XYZ", *names], [*points.T, *grades.T], strict=True))
    corner = points.min(axis=0) - np.divide(size, 2)
    counts = np.ceil((points.max(axis=0) - corner) / size).astype(int)
    grid = Grid(tuple(corner), size, tuple(counts.tolist()))
    near = cKDTree(points / size).query(grid.centres() / size, distance_upper_bound=1.5)[0] < 2
    folder = process(
        "simulate",
        INPUT=write_csv(process.folder / "samples.csv", **columns),
        FIELDS=names,
        BLOCK_MODEL=write_model(
            process.folder / "near.tif", grid, domain=np.where(near, 1, np.nan)
        ),
        DISCRETIZATION="1,1,1",
        REALIZATIONS=realizations,
        TRANSFORM=transform,
    )["OUTPUT"]
    models = map(read_model, sorted((process.folder / folder).glob("realization_*.tif")))
    return np.hstack([[model[name].ravel()[near] for name in names] for model in models]).T


def errors(simulated, grades):
    """The largest differences in Pearson and in rank correlation."""
    pearson = np.corrcoef(simulated.T) - np.corrcoef(grades.T)
    return np.abs(pearson).max(), np.abs(spearmanr(simulated)[0] - spearmanr(grades)[0]).max()


def read_columns(path, names):
    table = np.genfromtxt(path, delimiter=",", names=True)
    return np.column_stack([table[name] for name in names.split()])


@pytest.mark.parametrize("transform", [NORMAL_SCORES, PPMT, LOG_RATIO, BOTH])
def test_windarling(process, shared, transform):
    table = read_columns(
        shared / "data/windarling/windarling.csv", "Easting Northing Fe P SiO2 Al2O3 LOI"
    )
    points, grades = np.pad(table[:, :2], ((0, 0), (0, 1))), table[:, 2:]
    simulated = simulate_near(process, points, grades, (2, 2, 1), transform, 20)
    pearson, rank = errors(simulated, grades)
    assert rank < 0.05
    if transform in (PPMT, BOTH):
        assert pearson < 0.10
    if transform in (LOG_RATIO, BOTH):
        assert simulated.sum(axis=1, dtype=float).max() <= 1


def test_ppmt_returns_the_correlations_of_eight_bauxite_grades(shared):
    names = "RC1 AT1 AA1 ST1 SR1 FE1 TI1 PP1"
    table = read_columns(
        shared / "data/bauxite-brazil/Bauxite_north_strat.csv", f"X Y Z_MID {names}"
    )
    weights = decluster(table[:, :3]).weights
    samples = Samples(table[:, :3], table[:, 3:], tuple(names.split()), weights=weights)
    transform = fit_transform(samples, TransformSettings("ppmt")).transform
    generator = np.random.default_rng(0)
    declustered = generator.choice(samples.values, 100_000, p=weights / weights.sum())
    drawn = transform.to_grades(generator.standard_normal((8, 100_000))).T
    assert max(errors(drawn, declustered)) < 0.04
    assert drawn.std(axis=0) == pytest.approx(declustered.std(axis=0), rel=0.03)
