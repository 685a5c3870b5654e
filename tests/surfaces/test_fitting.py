"""The quintic patch, and surfaces fitted to points, breaklines and faults."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from orebody.algorithms.errors import InputError
from orebody.algorithms.grid import Grid
from orebody.algorithms.runner import Runner
from orebody.algorithms.surfaces.fitting import Method, build_framework, fit_surface
from orebody.algorithms.surfaces.network import build_network
from orebody.algorithms.surfaces.surface import TriangulatedSurface
from orebody.tests.surfaces.cases import FAR, hills, lifted, pattern, scattered

ORDERS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
polynomial = np.polynomial.polynomial


def derivative(coefficients, xy, order):
    found = polynomial.polyder(polynomial.polyder(coefficients, order[0]), order[1], axis=1)
    return polynomial.polyval2d(*np.transpose(xy), found)


def with_derivatives(nodes, triangles, derivatives):
    table = np.column_stack([derivatives, np.full(len(nodes), np.inf)])
    return TriangulatedSurface(nodes, triangles, table, np.zeros(triangles.shape, bool))


def plane(x, y):
    return 7 + 0.3 * x - 0.2 * y


@pytest.mark.parametrize("method", Method)
def test_the_surface_is_exact_at_the_data(method):
    points = scattered(300)
    points[:, 2] += np.random.default_rng(1).normal(0, 2, 300)
    np.testing.assert_allclose(fit_surface(points, method).at(points), points[:, 2], atol=1e-9)


@pytest.mark.parametrize("method", Method)
def test_a_plane_is_reproduced_beyond_the_data_too(method):
    surface = fit_surface(scattered(60, function=plane), method, extend_to=(-80, -50, 200, 170))
    targets = lifted(pattern(23, 10, -50), plane)
    np.testing.assert_allclose(surface.at(targets), targets[:, 2], atol=1e-6)


def test_exact_derivatives_reproduce_a_quartic():
    rng = np.random.default_rng(2)
    quartic = rng.normal(size=(5, 5)) * (np.add.outer(range(5), range(5)) <= 4)
    mesh = build_network(lifted(np.vstack([pattern(2), rng.random((30, 2))])), []).mesh
    xy, targets = mesh.vertices[:, :2], rng.random((2000, 2))
    value, *rest = (derivative(quartic, xy, order) for order in ORDERS)
    surface = with_derivatives(np.column_stack([xy, value]), mesh.triangles, np.transpose(rest))
    np.testing.assert_allclose(surface.at(targets), derivative(quartic, targets, (0, 0)), atol=1e-9)


def test_the_patch_solves_akimas_21_conditions():
    rng = np.random.default_rng(3)
    corners, given = np.array([[0.1, 0.0], [1.3, 0.4], [-0.2, 0.9]]), rng.normal(size=(3, 6))
    terms = [np.outer(np.eye(6)[i], np.eye(6)[j]) for i in range(6) for j in range(6 - i)]

    def row(xy, order):
        return np.array([derivative(term, xy, order) for term in terms])

    matrix = [row(corner, order) for corner in corners for order in ORDERS]
    for a, b in itertools.combinations(corners, 2):
        along = np.linspace(a, b, 5)
        across = (b - a)[1] * row(along, (1, 0)) - (b - a)[0] * row(along, (0, 1))
        matrix.append(across @ [1, -4, 6, -4, 1])
    solution = np.linalg.solve(matrix, [*given.ravel(), 0, 0, 0])
    targets = rng.dirichlet([1, 1, 1], 200) @ corners
    nodes = np.column_stack([corners, given[:, 0]])
    surface = with_derivatives(nodes, np.array([[0, 1, 2]]), given[:, 1:])
    np.testing.assert_allclose(surface.at(targets), solution @ row(targets, (0, 0)), atol=1e-10)


def slope_jumps(points, method, length):
    """The change of slope across each inner edge, at a random place on it."""
    framework = build_framework(points)
    network, surface = framework.network, framework.surface(method)
    inner = network.twins >= 0
    a = network.vertices[network.triangles[inner], :2]
    b = network.vertices[np.roll(network.triangles, -1, axis=1)[inner], :2]
    place = a + (b - a) * np.random.default_rng(4).uniform(0.1, 0.9, (len(a), 1))
    step = length * (b - a)[:, ::-1] * [1, -1] / np.hypot(*(b - a).T)[:, None]
    far_left, left, right, far_right = (surface.at(place + k * step) for k in (-2, -1, 1, 2))
    return np.abs((far_right - right) - (left - far_left)) / length


@pytest.mark.parametrize("noise", [0, 3])
def test_the_slope_is_continuous_across_edges(noise):
    points = scattered(120)
    points[:, 2] += np.random.default_rng(5).normal(0, noise, 120)
    # A shorter step shrinks what curvature adds to a difference of slopes, but not a true kink.
    coarse, fine = (slope_jumps(points, Method.AKIMA, step) for step in (1e-5, 1e-6))
    assert (fine < 0.2 * coarse + 1e-5).all()
    assert np.median(slope_jumps(points, Method.LINEAR, 1e-6)) > 0.01


def test_linear_agrees_with_scipy_and_is_empty_outside_the_hull():
    points, targets = scattered(200), pattern(40, 3, -10)
    expected = LinearNDInterpolator(points[:, :2], points[:, 2])(targets)
    np.testing.assert_allclose(fit_surface(points, Method.LINEAR).at(targets), expected, atol=1e-9)


@pytest.mark.parametrize("azimuth", [0, 30])
def test_a_grid_holds_the_heights_at_its_centres(azimuth):
    surface, grid = fit_surface(scattered(80)), Grid((-5, 3, 0), (2.5, 4, 1), (41, 23, 1), azimuth)
    np.testing.assert_allclose(surface.on_grid(grid).ravel(), surface.at(grid.centres()))


def test_threads_do_not_change_the_result():
    points, targets = scattered(12_000), pattern(30, 3.3)
    one, three = (fit_surface(points, runner=Runner(threads=n)).at(targets) for n in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize("method", Method)
def test_close_points_far_from_the_origin_give_the_same_values(method):
    points, targets = lifted(pattern(20)), lifted(pattern(25, 0.75, 0.125))
    points[:, 2] += np.random.default_rng(6).normal(size=400)
    far = fit_surface(points + FAR, method)
    assert len(np.unique(far.triangles)) == 400
    np.testing.assert_allclose(far.at(targets + FAR), fit_surface(points, method).at(targets))


@pytest.mark.parametrize("method", Method)
def test_a_drill_pattern_gives_the_same_values_shuffled_or_trimmed(method):
    rng = np.random.default_rng(7)
    points = lifted(pattern(24, 25)) + FAR
    points[:, 2] += rng.normal(size=len(points))
    targets = lifted(rng.uniform(225, 325, (500, 2))) + FAR
    expected = fit_surface(points, method).at(targets)
    trimmed = points[(points[:, 0] > FAR[0] + 30) & (points[:, 1] < FAR[1] + 510)]
    for other in (rng.permutation(points), trimmed):
        np.testing.assert_allclose(fit_surface(other, method).at(targets), expected, atol=1e-7)


def test_extension_follows_the_data_and_stays_moderate():
    points, targets = scattered(400), lifted(pattern(40, 5, -50))
    heights = fit_surface(points, extend_to=(-50, -50, 150, 150)).at(targets)
    errors, reach = np.abs(heights - targets[:, 2]), np.abs(targets[:, :2] - 50).max(axis=1)
    assert errors[reach <= 40].max() < 0.1
    assert errors[reach <= 55].max() < 2.5
    assert errors.max() < 20


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("extend_to", [None, (-30, -30, 130, 130)])
def test_the_surface_steps_across_a_fault(method, extend_to):
    def thrown(x, y):
        return plane(x, y) + 15 * (x > 40 + 0.2 * y)

    fault = np.array([[38.0, -10.0], [62.0, 110.0]])
    surface = fit_surface(scattered(150, 0, thrown), method, faults=[fault], extend_to=extend_to)
    targets = lifted(pattern(80, 1.01, 10.003), thrown)
    np.testing.assert_allclose(surface.at(targets), targets[:, 2], atol=1e-5)


def test_a_fault_that_dies_out_leaves_the_surface_whole_beyond_its_tip():
    def torn(x, y):
        return hills(x, y) + 0.2 * np.maximum(50 - y, 0) * (x > 50)

    surface = fit_surface(scattered(900, 0, torn), faults=[np.array([[50.0, -5], [50, 50]])])
    throws = surface.at([[50.001, 15], [50.001, 70]]) - surface.at([[49.999, 15], [49.999, 70]])
    assert throws[0] == pytest.approx(7, abs=0.5)
    assert throws[1] == pytest.approx(0, abs=0.01)


def test_a_fault_block_without_data_has_no_value():
    ring = np.array([[40.0, 40], [45, 40], [45, 45], [40, 45], [40, 40]])
    framework = build_framework(lifted(pattern(5, 25)), faults=[ring])
    assert framework.empty_area == pytest.approx(25)
    assert np.isnan(framework.surface(Method.AKIMA).at([[42, 42], [39, 42]])).tolist() == [1, 0]


@pytest.mark.parametrize("method", Method)
def test_a_breakline_keeps_a_sharp_crest(method):
    def roof(x, y):
        return 50 - 0.5 * np.abs(x - 50) + 0.1 * y

    crest = lifted([[50, -10], [50, 30], [50, 110]], roof)
    surface = fit_surface(scattered(100, 0, roof), method, breaklines=[crest])
    targets = lifted(pattern(41, 2, 10), roof)
    np.testing.assert_allclose(surface.at(targets), targets[:, 2], atol=1e-5)


def test_points_that_make_no_triangle_are_refused():
    with pytest.raises(InputError, match="collinear"):
        fit_surface(lifted(np.outer(range(9), [0.1, 0.3])) + FAR)
    with pytest.raises(InputError, match="at least three"):
        fit_surface(lifted([[0, 0], [1, 1], [1, 1]]))


def test_points_at_one_place_take_their_mean():
    framework = build_framework([[0, 0, 1], [9, 0, 2], [0, 9, 3], [0, 9, 5], [9, 0, 2]])
    assert framework.network.conflicts.tolist() == [[0, 9]]
    assert framework.surface(Method.AKIMA).at([[0, 9]]) == pytest.approx(4)


@pytest.mark.parametrize("seed", range(40))
def test_knots_of_nearly_equal_points_and_lines_neither_hang_nor_throw_the_surface(seed):
    generator = np.random.default_rng(seed)

    def knots(count):
        angles = generator.integers(0, 24, count) * np.pi / 12
        spokes = np.column_stack([np.cos(angles), np.sin(angles)])
        jitter = generator.normal(0, 10.0 ** -(5 + seed % 4), (count, 2))
        return lifted(50 + spokes * generator.choice([0, 25, 50], (count, 1)) + jitter)

    lines = [knots(4) for _ in range(6)]
    surface = fit_surface(knots(40), breaklines=lines, faults=[knots(3)] * (seed % 2))
    targets = lifted(pattern(30, 3.37))
    assert np.nanmax(np.abs(surface.at(targets) - targets[:, 2])) < 2 * np.ptp(targets[:, 2])
