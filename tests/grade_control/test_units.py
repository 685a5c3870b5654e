import functools

import numpy as np
import pytest

from orebody.algorithms.errors import Cancelled, InputError
from orebody.algorithms.grade_control.effort import Effort
from orebody.algorithms.grade_control.schedule import unit_periods
from orebody.algorithms.grade_control.sequence import find_start, number_units
from orebody.algorithms.grade_control.shapes import (
    all_shapes,
    default_penalties,
    facing_upper_right,
    shape_index,
)
from orebody.algorithms.grade_control.units import Method, UnitRules, form_units
from orebody.algorithms.runner import Runner
from orebody.tests.grade_control import exact

PRINTED_INDICES = [52, 117, 55, 4626, 72, 835, 805, 181, 8483, 1315, 54, 1077, 786, 61, 562, 102]
LOWER_LEFT = (-1.0, -1.0)


def example_profit():
    """The paper's 10 × 10 example: a diagonal strip of 24 waste blocks."""
    profit = np.full((10, 10), 10.0)
    strip = [(4, 8), (3, 7), (3, 7), (1, 5), (1, 5), (0, 3), (0, 1)]
    for row, (first, end) in enumerate(strip):
        profit[row, first:end] = -2
    return profit


def reference_penalties(shared):
    rows = np.loadtxt(shared / "reference" / "penalties_4.txt", skiprows=4)
    return {int(index): penalty for index, penalty in rows}


def shares_of_gain(windows, optima, penalties, effort):
    """The windows lie side by side as stages, so they get no more effort than a large bench."""
    profit, side = np.hstack(windows), len(windows[0])
    zones = np.broadcast_to(np.arange(profit.shape[1]) // side, profit.shape)
    rules = UnitRules(penalties=penalties, effort=effort)
    units = form_units(profit, rules, LOWER_LEFT, zones).units
    reached = np.zeros(len(windows))
    for cells in exact.cells_by_unit(units):
        value = abs(sum(profit[cell] for cell in cells))
        reached[zones[cells[0]]] += (1 - penalties[exact.index_of(cells)]) * value
    squares = [np.abs(w.reshape(-1, 2, side // 2, 2).sum(axis=(1, 3))).sum() for w in windows]
    assert (reached <= optima + 1e-3).all()
    return (reached - squares) / (optima - squares)


def test_shape_counts_and_the_papers_indices():
    assert [len(all_shapes(size)) for size in (2, 3, 4)] == [4, 20, 110]
    assert shape_index([(5, 5), (5, 6), (6, 5), (6, 6)]) == 52
    assert shape_index([(0, 2), (1, 0), (1, 1), (1, 2)]) == 117
    printed = [default_penalties(4)[index] for index in PRINTED_INDICES]
    assert printed == [0.0 if index in (52, 805) else 0.05 for index in PRINTED_INDICES]


@pytest.mark.parametrize(
    ("quadrant", "start"), list(enumerate([(-9, -9), (-9, 9), (9, 9), (9, -9)]))
)
def test_shapes_are_turned_by_quadrant(quadrant, start):
    for shape in all_shapes(4):
        assert shape_index(facing_upper_right(shape, quadrant)) == exact.index_of(shape, start)


@pytest.mark.parametrize("seed", range(3))
def test_every_unit_of_the_papers_example_becomes_pure(seed):
    profit = example_profit()
    rules = UnitRules(penalties=dict.fromkeys(default_penalties(4), 0.0), seed=seed)
    result = form_units(profit, rules)
    assert result.objectives[-1] == 808
    assert (result.to_plant == (profit > 0)).all()
    assert result.profits[-1] - 2 * (~result.to_plant).sum() == 712


def test_the_papers_example_with_penalties(shared):
    result = form_units(example_profit(), UnitRules(penalties=reference_penalties(shared)))
    assert result.objectives[-1] == pytest.approx(795.2)


def test_retiling_nears_the_reference_optima(shared):
    rows = np.loadtxt(shared / "reference" / "fgc_optima.csv", delimiter=",", skiprows=1)
    corners = rows[:, :2].astype(int) - 1
    windows = [exact.walker_profit(shared)[y : y + 12, x : x + 12] for x, y in corners]
    penalties = reference_penalties(shared)
    first = form_units(windows[0], UnitRules(penalties=penalties, effort=Effort.QUICK))
    assert first.objectives[0] == pytest.approx(rows[0, 2])
    shares = functools.partial(shares_of_gain, windows, rows[:, 3], penalties)
    assert shares(Effort.NORMAL).mean() >= 0.90
    assert shares(Effort.HIGHEST).mean() >= 0.98


def test_highest_effort_against_windows_solved_exactly(shared):
    windows = exact.mixed_windows(exact.walker_profit(shared), 8, 4)
    penalties = default_penalties(4)
    optima = np.array([exact.best_units(window, penalties) for window in windows])
    assert shares_of_gain(windows, optima, penalties, Effort.HIGHEST).mean() >= 0.98


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("seed", range(6))
def test_units_are_legal_and_the_objective_never_falls(seed, size, method):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 24, 2))
    profit = exact.patchy_profit(seed, shape)
    profit[exact.patchy_profit(seed + 50, shape) > 110] = np.nan
    zones = (exact.patchy_profit(seed + 99, shape, 4) > 0).astype(int) * (seed % 2)
    penalties = {index: random.uniform(0, 0.3) for index in default_penalties(size)}
    allowed = random.permutation(list(penalties))[: max(1, len(penalties) // (1 + seed % 3))]
    penalties = {index: penalties[index] for index in allowed}
    start = (shape[0] / 2 + 0.1, shape[1] / 3 + 0.1)
    result = form_units(
        profit, UnitRules(size, penalties, method, Effort.QUICK, seed), start, zones
    )

    assert ((result.units >= 0) == np.isfinite(profit)).all()
    objective, short = 0.0, 0
    for cells in exact.cells_by_unit(result.units):
        assert len(cells) <= size
        assert exact.is_connected(cells)
        assert len({zones[cell] for cell in cells}) == 1
        total = sum(profit[cell] for cell in cells)
        assert all(result.to_plant[cell] == (total > 0) for cell in cells)
        if len(cells) == size:
            objective += (1 - penalties[exact.index_of(cells, start)]) * abs(total)
        else:
            objective += (1 - np.median(list(penalties.values()))) * abs(total)
            short += 1
    assert result.objectives[-1] == pytest.approx(objective)
    assert result.short_units == short
    assert (np.diff(result.objectives) >= -1e-9).all()


@pytest.mark.parametrize("size", [2, 3, 4])
def test_an_odd_bench_has_few_short_units_and_only_at_its_edge(size):
    result = form_units(exact.patchy_profit(1, (23, 19)), UnitRules(size))
    assert 1 <= result.short_units <= 2
    for cells in exact.cells_by_unit(result.units):
        assert len(cells) == size or any(r in (0, 22) or c in (0, 18) for r, c in cells)


def test_tiles_leave_legal_units_whatever_the_threads():
    profit = exact.patchy_profit(3, (12, 210))
    one, two = (form_units(profit, UnitRules(), runner=Runner(threads=n)) for n in (1, 2))
    assert (one.units == two.units).all()
    assert all(len(c) == 4 and exact.is_connected(c) for c in exact.cells_by_unit(one.units))
    assert (np.diff(one.objectives) >= 0).all()
    assert (form_units(profit, UnitRules(seed=1)).units != one.units).any()


def test_retiling_beats_swapping_which_beats_squares():
    profit = exact.patchy_profit(4, (30, 30))
    retiled, swapped = (form_units(profit, UnitRules(method=m)).objectives for m in Method)
    assert retiled[-1] > swapped[-1] > swapped[0] == retiled[0]


def test_an_empty_bench_has_no_units():
    result = form_units(np.full((3, 4), np.nan), UnitRules())
    assert (result.units == -1).all()
    assert result.objectives[-1] == 0


def test_cancel_stops_the_passes():
    with pytest.raises(Cancelled):
        form_units(example_profit(), UnitRules(), runner=Runner(is_cancelled=lambda: True))


@pytest.mark.parametrize(
    ("size", "penalties", "message"),
    [
        (5, None, "2, 3 or 4 blocks, not 5"),
        (3, {805: 0.0}, "shape of 4 blocks"),
        (4, {52: 5.0}, "fraction from 0 to 1"),
        (4, {}, "no shape"),
    ],
)
def test_bad_rules(size, penalties, message):
    with pytest.raises(InputError, match=message):
        UnitRules(size, penalties)


def test_mining_starts_on_the_top_bench_of_the_first_stage():
    inside, none = np.ones((2, 4), dtype=bool), np.full((2, 4), np.nan)
    second, first = np.full((2, 4), 2.0), np.array([[2, 2, 1, 1], [2, 2, 2, 2.0]])
    assert find_start([(inside, second), (inside, first), (inside, second - 1)]) == (0, 2.5)
    assert find_start([(~inside, none), (inside, none)]) == (0.5, 1.5)
    assert find_start([(~inside, none)]) is None


def test_units_are_numbered_by_schedule_then_stage_then_distance():
    units, zones = np.array([[0, 0, 1, 1, 2, 2, -1]]), np.array([[0, 0, 1, 1, 1, 1, -1]])
    np.testing.assert_equal(number_units(units, zones, (0, 9)), [[1, 1, 3, 3, 2, 2, np.nan]])
    schedule = np.array([[np.nan, np.nan, 9, 1, 5, 5, 0]])
    numbers = number_units(units, zones, (0, 9), unit_periods(units, schedule))
    np.testing.assert_equal(numbers, [[3, 3, 1, 1, 2, 2, np.nan]])
