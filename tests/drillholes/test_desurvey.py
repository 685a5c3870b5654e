import numpy as np
import pytest

from orebody.algorithms.drillholes.desurvey import (
    Collars,
    DipConvention,
    Surveys,
    detect_convention,
    draw_intervals,
    trace_holes,
)
from orebody.algorithms.drillholes.hole_ids import match_holes
from orebody.algorithms.drillholes.intervals import Intervals, merge
from orebody.algorithms.drillholes.paths import Paths

COLLAR = np.array([2296021.091, 9725000.123, 1590.456])


def trace(stations, azimuth=np.nan, dip=np.nan):
    collars = Collars(
        np.array(["A"], object), COLLAR[None], *np.array([[np.nan], [azimuth], [dip]])
    )
    rows = np.array(stations, float).reshape(-1, 3)
    return trace_holes(collars, Surveys(np.zeros(len(rows), int), *rows.T))


def offsets(traces, depths):
    return traces.at(np.zeros(len(depths), int), np.array(depths, float)) - COLLAR


def arc(depths, radius=200.0):
    """Starts straight down and lifts towards azimuth 30."""
    turned = np.asarray(depths) / radius
    across = radius * (1 - np.cos(turned))
    return np.column_stack([across / 2, across * 3**0.5 / 2, -radius * np.sin(turned)])


def test_a_circular_arc_is_followed_between_sparse_stations():
    traces = trace([(depth, 30, np.degrees(depth / 200) - 90) for depth in (0, 70, 400)])
    depths = np.linspace(0, 400, 401)
    np.testing.assert_allclose(offsets(traces, depths), arc(depths), atol=1e-8)


def test_drawn_lines_stay_within_a_millimetre_of_the_arc():
    traces = trace([(0, 30, -90), (300, 30, np.degrees(1.5) - 90)])
    intervals = Intervals(np.zeros(2, int), np.array([0, 17.3]), np.array([17.3, 300]))
    paths = Paths.from_lines(intervals, *draw_intervals(traces, intervals))
    depths = np.linspace(0, 300, 1777)
    assert np.linalg.norm(offsets(paths, depths) - arc(depths), axis=1).max() < 1e-3


@pytest.mark.parametrize(
    "stations",
    [
        [(0, 90, -45)],
        [(60, 90, -45)],
        [(0, 90, -45), (90000, 90, -45)],
        [(50, 90, -45), (0, 90, -45), (50, 10, -10), (70, -999, -999)],
    ],
)
def test_azimuth_90_and_dip_45_goes_east_and_down(stations):
    np.testing.assert_allclose(
        offsets(trace(stations), [100]), [[50 * 2**0.5, 0, -50 * 2**0.5]], atol=1e-8
    )


def test_without_a_survey_the_collar_aims_the_hole_or_it_is_vertical():
    np.testing.assert_allclose(offsets(trace([]), [10]), [[0, 0, -10]], atol=1e-8)
    np.testing.assert_allclose(offsets(trace([], 180, 30), [10]), [[0, -(75**0.5), 5]], atol=1e-8)


def test_azimuths_either_side_of_north_do_not_swing_south():
    assert offsets(trace([(0, 359, 0), (100, 1, 0)]), [50, 100])[:, 1].min() > 49.9


def test_a_u_turn_stays_finite():
    ends = offsets(trace([(0, 0, -90), (50, 0, 90)]), [50, 60])
    np.testing.assert_allclose(ends, [[0, 0, -50], [0, 0, -40]], atol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_stations_agree_with_the_ratio_factor_formula(seed):
    random = np.random.default_rng(seed)
    depths = np.concatenate([[0], np.cumsum(random.uniform(5, 60, 12))])
    azimuths, dips = random.uniform(0, 360, 13), random.uniform(-89, -20, 13)
    inclination, bearing = np.radians(90 + dips), np.radians(azimuths)
    level = np.sin(inclination)
    tangents = np.column_stack(
        [level * np.sin(bearing), level * np.cos(bearing), -np.cos(inclination)]
    )
    doglegs = np.arccos((tangents[1:] * tangents[:-1]).sum(axis=1))
    factors = np.diff(depths) / doglegs * np.tan(doglegs / 2)
    expected = np.cumsum(factors[:, None] * (tangents[1:] + tangents[:-1]), axis=0)
    traces = trace(random.permutation(np.column_stack([depths, azimuths, dips])))
    np.testing.assert_allclose(offsets(traces, depths[1:]), expected, atol=1e-7)


def test_one_much_surveyed_up_hole_does_not_turn_the_convention():
    holes, dips = np.array([0, 1, 2, 2, 2, 2]), np.array([60.0, 90, -20, -21, -22, -23])
    assert detect_convention(holes, dips) is DipConvention.POSITIVE_DOWN
    assert detect_convention(holes, -dips) is DipConvention.NEGATIVE_DOWN


def test_near_misses_are_matched_only_where_one_collar_fits():
    collars = np.array(["DH-1", "0012", "7", "007", "1-23"], object)
    ids = np.array(["dh-1", "DH001", "12.0", "12", "007", "07", "12-3", ""], object)
    match = match_holes(ids, collars)
    assert match.holes.tolist() == [0, 0, 1, 1, 3, -1, -1, -1]
    assert match.near == {"dh-1": "DH-1", "DH001": "DH-1", "12.0": "0012", "12": "0012"}


def test_merged_tables_break_at_every_boundary_and_keep_overlaps():
    assays = Intervals(np.zeros(3, int), np.array([0.0, 2, 3]), np.array([2.0, 4, 4]))
    rocks = Intervals(np.zeros(2, int), np.array([1.0, 7]), np.array([5.0, 8]))
    merged, rows = merge([assays, rocks])
    assert np.column_stack([merged.starts, merged.ends, *rows]).tolist() == [
        [0, 1, 0, -1],
        [1, 2, 0, 0],
        [2, 3, 1, 0],
        [3, 4, 1, 0],
        [3, 4, 2, 0],
        [4, 5, -1, 0],
        [7, 8, -1, 1],
    ]
