import numpy as np
import pytest

from orebody.algorithms.errors import Cancelled, InputError
from orebody.algorithms.grade_control.dig_limits import draw_dig_limits
from orebody.algorithms.grade_control.effort import Effort
from orebody.algorithms.runner import Runner
from orebody.tests.grade_control import exact


@pytest.mark.parametrize("seed", range(20))
def test_ragged_benches_keep_the_width(seed):
    random = np.random.default_rng(seed)
    shape, width = tuple(random.integers(2, 30, 2)), 1 + seed % 5
    profit = exact.patchy_profit(seed, shape, random.uniform(0.1, 2))
    profit[exact.patchy_profit(seed + 50, shape, 2) > 120] = np.nan
    zones = (exact.patchy_profit(seed + 99, shape, 5) > 0).astype(int) * (seed % 2)
    limits = draw_dig_limits(profit, width, zones, Effort.QUICK, (seed,))

    broken, exempt = exact.width_check(
        limits.to_plant, np.where(np.isnan(profit), -1, zones), width
    )
    assert not broken.any()
    assert (limits.exempt == exempt).all()
    assert (limits.to_plant[exempt] == (profit[exempt] > 0)).all()
    assert not limits.to_plant[np.isnan(profit)].any()
    assert (np.diff(limits.profits) >= -1e-9).all()
    assert limits.profits[-1] == pytest.approx(profit[limits.to_plant].sum())


@pytest.mark.parametrize(("width", "shape"), [(2, (90, 85)), (3, (91, 97)), (4, (14, 200))])
def test_tile_borders_keep_the_width_whatever_the_threads(width, shape):
    profit = exact.patchy_profit(width, shape)
    one, two = (
        draw_dig_limits(profit, width, effort=Effort.QUICK, runner=Runner(threads=threads))
        for threads in (1, 2)
    )
    assert (one.to_plant == two.to_plant).all()
    assert not exact.width_check(one.to_plant, np.zeros(shape), width)[0].any()


@pytest.mark.parametrize("width", [2, 3, 4])
def test_profit_is_within_one_percent_of_the_proven_optimum(shared, width):
    # 17 × 17 is past the size at which a bench gets the highest effort by itself.
    for window in exact.mixed_windows(exact.walker_profit(shared), 17, 3):
        best, limits = exact.best_dig_limits(window, width), draw_dig_limits(window, width)
        assert not exact.width_check(limits.to_plant, np.zeros(window.shape), width)[0].any()
        assert 0.99 * best <= limits.profits[-1] <= best + 1e-6


def test_a_narrow_vein_is_diluted_if_rich_and_lost_if_poor():
    profit = np.full((9, 21), -1.0)
    profit[:, 5], profit[:, 15] = 5, 1.5
    limits = draw_dig_limits(profit, 3)
    assert limits.to_plant[:, 5].all()
    assert not limits.to_plant[:, 15].any()
    assert limits.profits[-1] == 9 * (5 - 2)


def test_the_width_check_sees_a_violation():
    to_plant = np.zeros((6, 8), dtype=bool)
    to_plant[:, 3:5] = True
    assert (exact.width_check(to_plant, np.zeros((6, 8)), 3)[0] == to_plant).all()


def test_bad_width_and_cancel():
    profit = exact.patchy_profit(0, (9, 9))
    with pytest.raises(InputError, match="one block or more"):
        draw_dig_limits(profit, 0)
    with pytest.raises(Cancelled):
        draw_dig_limits(profit, 3, runner=Runner(is_cancelled=lambda: True))
