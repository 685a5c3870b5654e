"""Data sets and models that several estimation tests share."""

import numpy as np

from orebody.algorithms.estimation.model import Structure, VariogramModel
from orebody.algorithms.grid import Grid
from orebody.algorithms.samples import Samples

WALKER_GRID = Grid((0.5, 0.5, -0.5), (20, 20, 1), (13, 15, 1))
WALKER_MODEL = VariogramModel(
    ("V", "U"),
    (
        Structure("nugget", [[22000, 50000], [50000, 400000]]),
        Structure("spherical", [[65000, 80000], [80000, 180000]], (50, 25, 25), (346, 0, 0)),
    ),
)


def simple_model(kind="spherical", ranges=(40, 40, 40), angles=(0, 0, 0), nugget=0.1):
    exponent = 1.8 if kind == "power" else None
    parts = Structure("nugget", nugget), Structure(kind, 1 - nugget, ranges, angles, exponent)
    return VariogramModel(("grade",), parts)


OILSANDS_MODEL = simple_model(ranges=(1500, 750, 45), angles=(30, -2, 0), nugget=3 / 27).rescaled(
    np.array([27.0])
)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def samples_of(path, *variables):
    rows = table(path)
    z = rows["Z"] if "Z" in rows.dtype.names else np.zeros(len(rows))
    values = np.column_stack([rows[name] for name in variables])
    return Samples(np.column_stack([rows["X"], rows["Y"], z]), values, variables)


def walker(shared, *variables):
    return samples_of(shared / "data/walker-lake/walker_sample.csv", *variables)


def scattered(count, seed=0, extent=(100, 100, 30)):
    random = np.random.default_rng(seed)
    places = random.uniform(0, extent, (count, 3))
    return Samples(places, random.lognormal(size=(count, 1)), ("grade",))


def drawn_from(model, places, seed=0):
    """Gaussian samples with exactly the model's covariance."""
    size = len(places) * len(model.variables)
    matrix = model.covariance(places[:, None] - places).transpose(0, 2, 1, 3).reshape(size, size)
    values = np.linalg.cholesky(matrix) @ np.random.default_rng(seed).normal(size=size)
    return Samples(places, values.reshape(len(places), -1), model.variables)
