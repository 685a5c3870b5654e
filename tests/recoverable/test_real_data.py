import numpy as np
import pytest

from orebody.algorithms.grid import Grid
from orebody.tests.support import read_features, read_model, write_csv, write_model

CUTOFFS = np.arange(100, 701, 100)


@pytest.fixture(scope="module")
def walker(shared):
    """The exhaustive V and U as [variable, y, x]."""
    rows = np.genfromtxt(shared / "data/walker-lake/walker_exhaustive.csv", delimiter=",")[1:]
    truth = np.empty((2, 300, 260))
    truth[:, rows[:, 3].astype(int) - 1, rows[:, 2].astype(int) - 1] = rows[:, 1::-1].T
    return truth


def walker_holes(folder, walker):
    y, x = np.mgrid[5:300:10, 5:260:10].reshape(2, -1)
    v, u = walker[:, y - 1, x - 1]
    return write_csv(folder / "holes.csv", X=x, Y=y, V=v, U=u)


def averages(grades, side):
    return grades.reshape(len(grades), -1, side, grades.shape[-1] // side, side).mean(axis=(2, 4))


def recovered(grades):
    """[tonnage and both metals, cutoff], per tonne of the deposit."""
    above = grades[0].ravel()[:, None] >= CUTOFFS
    return np.vstack([np.ones(len(above)), grades.reshape(2, -1)]) @ above / len(above)


def test_walker_lake_with_defaults_is_within_a_tenth_of_the_truth(process, tmp_path, walker):
    blocks = write_model(
        tmp_path / "smus.tif", Grid((0.5, 0.5, 0), (5, 5, 1), (52, 60, 1)), domain=1
    )
    holes = walker_holes(tmp_path, walker)
    result = process("lmuc", INPUT=holes, FIELDS=["V", "U"], BLOCK_MODEL=blocks, PANEL="4,4,1")
    model = read_model(result["OUTPUT"])
    errors = recovered(np.array([model["V"], model["U"]])) / recovered(averages(walker, 5)) - 1
    assert np.abs(errors).max() < 0.10


def test_copper_creek_from_raw_files(process, tmp_path, shared):
    folder = shared / "data/copper-creek"
    holes = process(
        "desurvey",
        COLLARS=folder / "collar.csv",
        SURVEYS=folder / "survey.csv",
        INTERVALS=folder / "assay.csv.gz",
    )["OUTPUT"]
    fields = ["Cu_pct", "Mo_pct"]
    composites = process("composite", INPUT=holes, FIELDS=fields, LENGTH=15)["OUTPUT"]
    blocks = process(
        "createblockmodel",
        EXTENT="548400,549360,3623000,3623960",
        SIZE_X=20,
        SIZE_Y=20,
        SIZE_Z=15,
        Z_MIN=300,
        Z_MAX=600,
    )["OUTPUT"]
    result = process(
        "lmuc",
        INPUT=composites,
        FIELDS=fields,
        BLOCK_MODEL=blocks,
        PANEL="4,4,2",
        KRIGED=True,
    )
    smus, kriged = read_model(result["OUTPUT"]), read_model(result["KRIGED"])
    for name in fields:
        means = smus[name].reshape(10, 2, 12, 4, 12, 4).mean(axis=(1, 3, 5))
        assert means == pytest.approx(kriged[f"{name}_panel"][::2, ::4, ::4], rel=1e-5, abs=1e-9)
        assert smus[name].min() >= 0
    copper, inside = smus["Cu_pct"], read_features(composites)
    x, y, z = inside["mid_x"], inside["mid_y"], inside["mid_z"]
    drilled = inside["Cu_pct"][
        (abs(x - 548880) < 480) & (abs(y - 3623480) < 480) & (abs(z - 450) < 150)
    ]
    assert kriged["Cu_pct_smu"].var() < copper.var() < np.nanvar(drilled)
    assert copper.mean() == pytest.approx(kriged["Cu_pct_smu"].mean(), rel=0.03)
    assert np.corrcoef(copper.ravel(), smus["Mo_pct"].ravel())[0, 1] > 0.2
