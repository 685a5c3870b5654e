import itertools

import numpy as np
import pytest

from orebody.algorithms.drillholes.composite import CompositeSettings, Method, Residuals, composite
from orebody.algorithms.drillholes.core import Core, settle
from orebody.algorithms.drillholes.intervals import Intervals, Overlaps
from orebody.algorithms.drillholes.paths import Paths
from orebody.algorithms.drillholes.picking import pick_by_code, pick_by_cutoff
from orebody.algorithms.errors import InputError

NAN = np.nan


def hole(rows, domains=None, densities=None, overlaps=Overlaps.AVERAGE):
    """Rows of from, to and grades in a hole that drops 0.8 per metre from elevation 101."""
    rows = np.array(rows, float)
    intervals = Intervals(np.zeros(len(rows), int), rows[:, 0], rows[:, 1])
    vertices = np.outer(rows[:, :2].ravel(), (0.6, 0, -0.8)) + np.array([0, 0, 101])
    core = Core(
        intervals,
        rows[:, 2:],
        np.array(domains or [-1] * len(rows)),
        densities and np.array(densities, float),
    )
    owners = np.repeat(np.arange(len(rows)), 2)
    return settle(core, overlaps), Paths.from_lines(intervals, vertices, owners)


def table(logged, length, **settings):
    result = composite(*logged, CompositeSettings(length, **settings))
    return np.column_stack([result.intervals.starts, result.intervals.ends, result.values])


def test_grades_are_weighted_by_length_and_density():
    rows = [(0, 1, 4), (1, 4, 8)]
    np.testing.assert_allclose(table(hole(rows), 2), [(0, 2, 6), (2, 4, 8)])
    np.testing.assert_allclose(table(hole(rows, densities=[3, 1]), 2), [(0, 2, 5), (2, 4, 8)])


def test_unassayed_core_is_not_zero_and_each_grade_needs_its_coverage():
    logged = hole([(0, 1, 2, 7), (1, 3, 5, NAN), (3, 4, NAN, NAN), (4, 8, 1, 1)])
    np.testing.assert_allclose(table(logged, 4), [(0, 4, 4, NAN), (4, 8, 1, 1)])
    np.testing.assert_allclose(table(logged, 4, coverage=0.25)[0], (0, 4, 4, 7))
    result = composite(*logged, CompositeSettings(4))
    assert result.lengths.tolist() == [3, 4]
    assert result.metal_dropped.tolist() == [0, 7]


@pytest.mark.parametrize(
    ("rule", "ends"),
    [
        (Residuals.MERGE, [4, 9]),
        (Residuals.KEEP, [4, 8, 9]),
        (Residuals.DROP, [4, 8]),
        (Residuals.SPREAD, [4.5, 9]),
    ],
)
def test_residuals(rule, ends):
    assert table(hole([(0, 9, 1)]), 4, residuals=rule)[:, 1].tolist() == ends


@pytest.mark.parametrize(
    ("rule", "grade"), [(Overlaps.AVERAGE, 3), (Overlaps.FIRST, 2), (Overlaps.LAST, 4)]
)
def test_overlapping_core_counts_once(rule, grade):
    logged = hole([(0, 2, 2, NAN), (1, 2, 4, 9)], overlaps=rule)
    np.testing.assert_allclose(table(logged, 1), [(0, 1, 2, NAN), (1, 2, grade, 9)])


def test_even_an_unassayed_dyke_ends_a_composite():
    logged = hole([(0, 3, 1), (3, 3.5, NAN), (3.5, 5, 2), (5, 6, 8)], domains=[0, 1, 0, 2])
    expected = [(0, 3, 1), (3.5, 5, 2), (5, 6, 8)]
    np.testing.assert_allclose(table(logged, 10), expected)
    np.testing.assert_allclose(table(logged, 1, method=Method.DOMAIN), expected)


def test_bench_composites_break_at_floors():
    result = composite(*hole([(0, 20, 1)]), CompositeSettings(8, Method.BENCH, floor=1))
    np.testing.assert_allclose(result.intervals.ends, [5, 15, 20])
    np.testing.assert_allclose(result.centres[1], (6, 0, 93))


def test_a_uniform_grade_survives_to_the_last_bit():
    edges = np.cumsum(np.random.default_rng(0).uniform(0.1, 2, 200))
    rows = [(start, end, 0.005) for start, end in itertools.pairwise(edges)]
    assert set(table(hole(rows), 3.048)[:, 2]) == {0.005}


def test_a_tiny_length_is_refused_before_allocation():
    with pytest.raises(InputError, match="too large"):
        table(hole([(0, 900_000, 1)]), 2e-5)


@pytest.mark.parametrize("seed", range(24))
def test_composites_equal_means_over_decimetre_slices_and_conserve_metal(seed):
    random = np.random.default_rng(seed)
    edges = np.cumsum(random.integers(1, 30, 41))
    grades = np.where(random.random(40) < 0.2, NAN, random.lognormal(size=40))
    domains, densities = np.cumsum(random.random(40) < 0.15) % 2, random.uniform(2, 4, 40)
    rows = np.column_stack([edges[:-1] / 10, edges[1:] / 10, grades])
    order = random.permutation(40)
    logged = hole(rows[order], domains[order].tolist(), densities[order].tolist())
    settings = CompositeSettings(
        4, list(Method)[seed % 3], list(Residuals)[seed // 3 % 3], seed % 2 / 2, floor=1
    )
    result = composite(*logged, settings)
    slices = np.repeat(np.arange(40), np.diff(edges))
    spans = np.rint(10 * np.column_stack([result.intervals.starts, result.intervals.ends]))
    for (start, end), value in zip(spans.astype(int) - edges[0], result.values, strict=True):
        inside = slices[start:end]
        assert len(set(domains[inside])) == 1
        inside = inside[~np.isnan(grades[inside])]
        assert value[0] == pytest.approx(np.average(grades[inside], weights=densities[inside]))
    metal = np.nansum(grades * densities * np.diff(edges) / 10)
    kept = (result.values[:, 0] * result.lengths * result.densities).sum()
    assert kept + result.metal_dropped[0] == pytest.approx(metal)
    assert (result.metal_in[0], result.metal_out[0]) == pytest.approx((metal, kept))


def span(picks):
    return list(zip(picks.starts.tolist(), picks.ends.tolist(), strict=True))


def test_picks_by_code_span_partings_up_to_the_limit():
    core, _ = hole([(0, 1, 0), (1, 2, 0), (2, 5, 0), (5, 7, 0)], domains=[1, 0, 1, 0])
    assert span(pick_by_code(core, 0)) == [(1, 7)]
    assert span(pick_by_code(core, 0, maximum_waste=2)) == [(5, 7)]
    assert span(pick_by_code(core, 0, minimum_width=3, maximum_waste=2)) == []


def test_picks_by_cutoff_carry_waste_and_dilute_to_the_minimum_width():
    core, _ = hole([(top, top + 1, grade) for top, grade in enumerate([0.5, 4, 0, 0, 3.5, 0])])
    assert span(pick_by_cutoff(core, 0, 1)) == [(1, 5)]
    assert span(pick_by_cutoff(core, 0, 1, maximum_waste=1)) == [(1, 2)]
    assert span(pick_by_cutoff(core, 0, 1, 2, maximum_waste=1)) == [(0, 2)]
    assert span(pick_by_cutoff(core, 0, 3, 2)) == []


@pytest.mark.parametrize("seed", range(30))
def test_the_pick_by_cutoff_is_the_best_of_all_stretches(seed):
    random = np.random.default_rng(seed)
    edges, grades = np.cumsum(random.uniform(0.2, 2, 16)), random.lognormal(-0.3, 1, 15)
    width, waste = random.uniform(0, 6), random.uniform(0, 3)
    best, expected = 0, []
    for first, last in itertools.combinations(range(16), 2):
        ore = first + np.flatnonzero(grades[first:last] >= 1)
        gain = (grades[first:last] - 1) @ np.diff(edges)[first:last]
        partings = edges[ore[1:]] - edges[ore[:-1] + 1]
        if gain > best and edges[last] - edges[first] >= width and (partings <= waste).all():
            best, expected = gain, [(edges[first], edges[last])]
    core, _ = hole(np.column_stack([edges[:-1], edges[1:], grades]))
    assert span(pick_by_cutoff(core, 0, 1, width, waste)) == expected
