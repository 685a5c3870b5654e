import numpy as np
import pytest
import shapely

from orebody.algorithms.errors import InputError
from orebody.algorithms.grade_control.classes import classify, goes_to_plant
from orebody.algorithms.grade_control.economics import (
    Blocks,
    Deduction,
    Economics,
    Product,
    average_terms,
    profit_terms,
)
from orebody.algorithms.grade_control.smu import (
    equivalent_side,
    select_at_best_offset,
    select_by_smu,
)
from orebody.algorithms.grade_control.totals import PLANT, total_by_class
from orebody.algorithms.grade_control.tracing import connected_regions, trace_labels
from orebody.algorithms.grid import Grid
from orebody.tests.grade_control import exact


def test_classes_and_their_totals():
    profit = np.array([8.0, -1, -2, 3, 0, np.nan])
    classes = classify(profit, np.array([1, 0, 1, 0, 0, 1], dtype=bool))
    np.testing.assert_equal(classes, [1, 2, 3, 4, 2, np.nan])
    assert goes_to_plant(classes).tolist() == [True, False, True, False, False, False]
    grades = {"Cu": np.array([2, 0.1, 0.4, 1, np.nan, 9])}
    totals = total_by_class(classes, profit, np.array([30.0, 5, 10, 20, 5, 99]), grades)
    assert (totals.tonnes(), totals.plant_tonnes, totals.blocks()) == (70, 40, 5)
    assert (totals.plant_profit, totals.free_profit, totals.profit()) == (6, 11, 8)
    assert (totals.dilution, totals.ore_loss) == (0.25, 0.4)
    assert totals.grade("Cu", *PLANT) == pytest.approx(1.6)
    assert totals.grade("Cu", 2) == pytest.approx(0.1)
    assert (totals + totals).tonnes(4) == 40


@pytest.mark.parametrize("azimuth", [0, 33])
@pytest.mark.parametrize("seed", range(4))
def test_outlines_are_valid_and_hold_exactly_their_blocks(seed, azimuth):
    grid = Grid((590000.3, 9725000.7, 10), (2.5, 4, 5), (17, 13, 1), azimuth)
    labels = np.random.default_rng(seed).choice([1, 1, 1, 2, 7, np.nan], (13, 17))
    values, outlines = trace_labels(labels, grid)
    assert values.tolist() == [1, 2, 7]
    assert shapely.is_valid(outlines).all()
    x, y, _ = grid.centres().T
    for value, outline in zip(values, outlines, strict=True):
        assert (shapely.contains_xy(outline, x, y) == (labels == value).ravel()).all()
        assert outline.area == pytest.approx(10 * (labels == value).sum())
    pieces = trace_labels(connected_regions(labels), grid)[1]
    assert {piece.geom_type for piece in pieces} == {"Polygon"}
    assert shapely.union_all(pieces).area == pytest.approx(shapely.area(outlines).sum())


def test_outlines_have_corners_only():
    grid = Grid((0, 0, 0), (1, 1, 1), (5, 4, 1))
    assert shapely.get_num_coordinates(trace_labels(np.ones((4, 5)), grid)[1]).tolist() == [5]
    assert len(trace_labels(np.full((4, 5), np.nan), grid)[1]) == 0


def test_smus_match_plain_reblocking_and_stop_at_stages():
    profit = exact.patchy_profit(0, (12, 15))
    reblocked = profit.reshape(4, 3, 5, 3).sum(axis=(1, 3)) > 0
    assert (select_by_smu(profit, 3) == np.kron(reblocked, np.ones((3, 3)))).all()
    assert (select_by_smu(profit, 3, (profit > 0).astype(int)) == (profit > 0)).all()
    earned = [profit[select_by_smu(profit, 3, offset=o)].sum() for o in np.ndindex(3, 3)]
    assert profit[select_at_best_offset(profit, 3)].sum() == pytest.approx(max(earned))


def test_equivalent_smu_is_interpolated():
    curve = {1: 100.0, 2: 90.0, 4: 70.0}
    assert [equivalent_side(p, curve) for p in (100, 95, 75, 60)] == [1, 1.5, 3.5, None]


def test_profit_of_a_copper_gold_block_by_hand():
    economics = Economics.from_prices(
        [Product("Cu", "%", 4.0, "lb", 0.9), Product("Au", "g/t", 2000, "oz", 0.6)],
        processing_cost=12,
        ore_mining_cost=3,
        waste_mining_cost=2,
        deductions=(Deduction("As", 100, 0.01),),
    )
    grades = {"Cu": np.full(2, 0.5), "Au": np.full(2, 0.2), "As": np.array([50.0, 300])}
    clean = 0.005 * 2204.62262 * 0.9 * 4 + 0.2 / 31.1034768 * 0.6 * 2000 - 13
    assert economics.per_tonne(grades) == pytest.approx([clean, clean - 2])


def test_deductions_apply_before_averaging():
    economics = Economics.from_cutoff("Fe", 56, (Deduction("P", 0.1, 100),))
    realizations = [
        Blocks(np.full(2, 10.0), {"Fe": np.array([60, iron]), "P": np.full(2, phosphorus)})
        for iron, phosphorus in ((60, 0.0), (np.nan, 0.2))
    ]
    means = average_terms(sum(profit_terms(one, economics) for one in realizations), 2)
    assert means[:, 0] == pytest.approx([(40 - 60) / 2, 0.5, 10, 60, 0.1])
    assert np.isnan(means[:, 1]).all()


def test_a_grade_at_the_cutoff_does_not_pay():
    grades = {"Cu": np.array([0.3, 0.3001], dtype=np.float32)}
    assert (Economics.from_cutoff("Cu", 0.3).per_tonne(grades) > 0).tolist() == [False, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("oz/t", 1), "grade unit of 'Au'"), (("g/t", -1), "above zero"), (("%", 1, "t", 9), "900%")],
)
def test_bad_products(arguments, message):
    with pytest.raises(InputError, match=message):
        Product("Au", *arguments)
