from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from orebody.algorithms.drillholes.statistics import Distribution, correlation
from orebody.tests.support import read_features


@pytest.mark.parametrize("seed", range(3))
def test_whole_weights_act_as_repeated_samples(seed):
    generator = np.random.default_rng(seed)
    first, second = generator.lognormal(size=(2, 200))
    weights = generator.integers(1, 5, 200)
    grades, repeated = Distribution.of(first, weights), np.repeat(first, weights)
    assert grades.mean == pytest.approx(repeated.mean())
    assert grades.variance == pytest.approx(repeated.var())
    assert grades.skewness == pytest.approx(stats.skew(repeated))
    assert grades.metal_removed(3) == pytest.approx(1 - repeated.clip(0, 3).sum() / repeated.sum())
    expected = np.corrcoef(repeated, np.repeat(second, weights))[0, 1]
    assert correlation(first, second, weights) == pytest.approx(expected)
    plain = Distribution.of(first, np.ones(200)).percentiles([10, 50])
    np.testing.assert_allclose(plain, np.percentile(first, [10, 50], method="hazen"))


def test_statistics_by_domain_with_weights_and_a_top_cut(process, table):
    rows = ("<b>$x$,1,1,7", "<b>$x$,3,5,7", "ore,1,24,7", "ore,1,-99,7", ",0,50,7")
    results = process(
        "statistics",
        INPUT=table("samples", "Zone,Length,Au,Constant", *rows),
        FIELDS=["Au", "Constant"],
        DOMAIN_FIELD="Zone",
        WEIGHT_FIELD="Length",
        TOP_CUTS="Au=14",
        REPORT=True,
    )
    found = read_features(results["OUTPUT"])
    assert found["domain"].tolist() == ["(all)", "<b>$x$", "ore"] * 2
    np.testing.assert_allclose(found["mean"], [8, 4, 24, 7, 7, 7])
    np.testing.assert_allclose(found["metal_removed_pct"][:4], [25, 0, 1000 / 24, np.nan])
    assert "1 row(s) without a weight" in process.log
    page = Path(results["REPORT"]).read_text(encoding="utf-8")
    assert page.count("<img") == 3
    assert "<b>" not in page
