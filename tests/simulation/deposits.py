"""A small seeded iron deposit, and reading a whole set of realizations."""

import numpy as np

from orebody.algorithms.grid import Grid
from orebody.formats.realizations import Realizations
from orebody.tests.support import read_model, write_csv, write_model

GRID = Grid((0, 0, 0), (10, 10, 4), (14, 12, 4))


def drill(holes=7, seed=4, ranges=(75, 75, 18)):
    """The columns of a table of vertical holes with 2 m samples and exponential variograms."""
    generator = np.random.default_rng(seed)
    collars = (np.indices((holes, holes)).reshape(2, -1).T + 0.5) * (140, 120) / holes
    collars += generator.uniform(-4, 4, collars.shape)
    x, y = np.repeat(collars, 8, axis=0).T
    z = np.tile(np.arange(1.0, 16, 2), len(collars))
    waves = (
        generator.normal(size=(2, 200, 3)) / np.abs(generator.normal(size=(2, 200, 1))) * 3 / ranges
    )
    phases = waves @ [x, y, z] + generator.uniform(0, 2 * np.pi, (2, 200, 1))
    first, second = 0.095 * np.cos(phases).sum(axis=1) + 0.3 * generator.normal(size=(2, len(x)))
    return {
        "Hole": np.repeat([f"H{number}" for number in range(len(collars))], 8),
        "X": x,
        "Y": y,
        "Z": z,
        "Fe": 58 + 2 * first,
        "SiO2": np.exp(1.5 - 0.3 * first + 0.2 * second),
    }


def small_job(folder, grid=GRID, **changes):
    """Parameters of `simulate`. Two rows of the lowest bench are outside the model."""
    domain = np.ones(grid.shape)
    domain[0, :2] = np.nan
    return {
        "INPUT": write_csv(folder / "samples.csv", **{**drill(), **changes}),
        "FIELDS": ["Fe", "SiO2"],
        "BLOCK_MODEL": write_model(folder / "model.tif", grid, domain=domain),
        "REALIZATIONS": 4,
    }


def read_set(folder):
    """Each variable as [realization, bench, row, column]."""
    models = [read_model(path) for path in Realizations(folder).paths]
    return {name: np.array([model[name] for model in models]) for name in models[0]}
