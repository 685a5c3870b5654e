import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from orebody.algorithms.estimation.model import Structure, VariogramModel
from orebody.algorithms.grid import Grid
from orebody.algorithms.recoverable.information import BlastHoles, future_estimate
from orebody.tests.support import read_features, write_csv

SIGMA, CUTOFFS = 0.7, np.array([0.5, 1.0, 2.0])
VARIANCE = np.expm1(SIGMA**2)
SMU = Grid((0, 0, 0), (10, 10, 5), (1, 1, 1))


@pytest.fixture
def lognormal(tmp_path):
    """An exact lognormal histogram of mean 1, of whose variance SMUs keep 60%."""
    scores = np.random.default_rng(0).permutation(ndtri((np.arange(10_000) + 0.5) / 10_000))
    grades = np.exp(SIGMA * scores - SIGMA**2 / 2)
    x, y = np.indices((100, 100)).reshape(2, -1) * 50.0
    return {
        "INPUT": write_csv(tmp_path / "holes.csv", X=x, Y=y, Au=grades, side=1 + (x > 2000)),
        "FIELDS": ["Au"],
        "VARIOGRAM_TEXT": f"nugget {0.4 * grades.var()}; spherical {0.6 * grades.var()} ranges 1e6",
        "SCALE_VARIOGRAM": False,
        "SMU_SIZE": "10,10,5",
        "CUTOFFS": "0.5,1,2",
    }


def test_lognormal_curves_with_and_without_the_information_effect(process, lognormal):
    result = process("changeofsupport", **lognormal, COEFFICIENTS=True, REPORT=True)
    curves, table = read_features(result["OUTPUT"]), read_features(result["COEFFICIENTS"])
    r, t, q = (table[name][0] for name in "rtq")
    assert r == pytest.approx(np.sqrt(np.log1p(0.6 * VARIANCE)) / SIGMA, abs=0.003)
    assert table["gamma_vv"] + table["smu_variance"] == pytest.approx(table["variance"])
    assert 0.9 < q < 1
    supports = {"Samples": (1, 1), "SMUs": (r, r), "SMUs with information effect": (t, r * q)}
    for name, (selected, true) in supports.items():
        limits = np.log(CUTOFFS) / (SIGMA * selected) + SIGMA * selected / 2
        rows = curves["model"] == name
        assert curves["tonnes"][rows] == pytest.approx(100 * ndtr(-limits), abs=0.1)
        assert curves["Au_metal"][rows] == pytest.approx(100 * ndtr(SIGMA * true - limits), abs=0.2)


def test_the_fixed_parameters_alone_and_domains(process, lognormal):
    given = {"INPUT": lognormal["INPUT"], "FIELDS": ["Au"]}
    curves = read_features(process("changeofsupport", **given)["OUTPUT"])
    assert "SMU size is a guess" in process.log
    lowest = (curves["cutoff"] == curves["cutoff"].min()) & (curves["model"] == "SMUs")
    assert curves["Au_metal"][lowest] == pytest.approx([100], abs=1)
    layer = process.loaded("changeofsupport", **lognormal, DOMAIN_FIELD="side")["OUTPUT"]
    assert set(read_features(layer)["group"]) == {"1", "2"}


@pytest.mark.parametrize("size", ["10,10", "10,0,5"])
def test_a_bad_smu_size_is_refused(process, lognormal, size):
    assert "SMU_SIZE" in process.refused("changeofsupport", **{**lognormal, "SMU_SIZE": size})


def test_the_future_estimate_of_a_constant_field_averages_the_noise():
    future = future_estimate(lambda h: np.ones_like(h[..., :1]), 3.6, SMU, BlastHoles((5, 5)), 1)
    assert future.covariances[0] == pytest.approx(1)
    assert future.variance == pytest.approx(1 + 3.6 / 36)


def test_closer_holes_tend_to_the_true_grade():
    model = VariogramModel(("Au",), (Structure("spherical", np.eye(1), (40, 40, 20)),))
    points = SMU.discretize((8, 8, 4))
    variance = model.covariance(points[:, None] - points).mean()

    def error(spacing):
        holes = BlastHoles((spacing, spacing))
        future = future_estimate(lambda h: model.covariance(h)[..., 0], 0.2, SMU, holes, 4)
        return variance + future.variance - 2 * future.covariances[0]

    errors = [error(spacing) for spacing in (20, 10, 5, 1, 0.01)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] == pytest.approx(0, abs=0.002)
