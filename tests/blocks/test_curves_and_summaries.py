import numpy as np
import pytest

from orebody.algorithms.blocks.grade_tonnage import (
    curve_of,
    grade_tonnage,
    grouped_sums,
    round_cutoffs,
)
from orebody.algorithms.blocks.summary import summarize, summary_names
from orebody.algorithms.blocks.weighing import Weighing
from orebody.algorithms.errors import InputError


def test_curves_match_direct_sums_and_add_up():
    random = np.random.default_rng(0)
    grades, tonnes = random.lognormal(size=(2, 500)), random.uniform(1, 3, 500)
    grades[random.random(grades.shape) < 0.1] = np.nan
    groups, cutoffs = random.integers(-1, 2, 500), [0, 0.5, 2, 1e6]
    first, second = grouped_sums(grades, tonnes, cutoffs, groups, 2)
    curve = curve_of(first, cutoffs) + curve_of(second, cutoffs)
    for index, cutoff in enumerate(cutoffs[:-1]):
        ore = (grades[0] >= cutoff) & (groups >= 0)
        assert curve.tonnes[index] == pytest.approx(tonnes[ore].sum())
        ore &= np.isfinite(grades[1])
        assert curve.grades[1, index] == pytest.approx(np.average(grades[1, ore], 0, tonnes[ore]))
    assert curve.tonnes[-1] == 0
    assert np.isnan(curve.grades[:, -1]).all()


def test_a_block_at_the_cutoff_is_ore_also_in_float32():
    assert grade_tonnage([np.float32([0.7, 0.69])], 10, [0.7]).tonnes.tolist() == [10]


def test_cutoffs_are_round_and_start_below_every_block():
    assert round_cutoffs(np.linspace(0.013, 0.95, 99)).tolist() == [k / 20 for k in range(19)]
    assert round_cutoffs(np.full(4, 2.5)).tolist() == [2.5]
    assert len(round_cutoffs(np.append(np.zeros(9999), 3))) > 10
    with pytest.raises(InputError, match="rising order"):
        grade_tonnage([np.ones(2)], 1, [1, 0])


@pytest.mark.parametrize("count", [1, 2, 3, 7, 20, 33, 100, 257])
def test_summary_matches_numpy(count):
    values = np.random.default_rng(count).lognormal(size=(count, 3, 101)).astype(np.float32)
    values[0, 1, 5] = np.nan
    percentiles = [0, 2.5, 10, 50, 90, 100]
    exact = values.astype(float)
    expected = [exact.mean(0), exact.std(0), *np.percentile(exact, percentiles, axis=0)]
    np.testing.assert_allclose(summarize(values, percentiles), expected, rtol=1e-6)
    assert summary_names("Fe", [2.5, 50]) == ["Fe", "Fe_sd", "Fe_p2_5", "Fe_p50"]


def test_codes_for_no_density_weigh_nothing():
    densities = np.array([2.5, -99, 1e31])
    tonnes = Weighing(10, ("density",)).tonnes(lambda _: densities, (3,))
    np.testing.assert_equal(tonnes, [25, np.nan, np.nan])
