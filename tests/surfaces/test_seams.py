"""The geometry and grade of seams, against shapes whose answers are known."""

import dataclasses

import numpy as np
import pytest
import shapely

from orebody.algorithms.errors import InputError
from orebody.algorithms.surfaces.picks import BarrenHole
from orebody.algorithms.surfaces.plane import plane_from_strike
from orebody.algorithms.surfaces.seam import model_seams
from orebody.algorithms.surfaces.seam_grade import GradeSettings, estimate_grade
from orebody.algorithms.surfaces.seam_measures import pick_misfit, thickness_kinds
from orebody.algorithms.surfaces.seam_settings import SeamSettings
from orebody.tests.surfaces.seam_cases import NORMAL, flat_picks, joined, pattern


def bodies(picks, barren=(), cell_size=4, **settings):
    """Every model is also checked for what must always hold."""
    model = model_seams(picks, list(barren), SeamSettings(cell_size=cell_size, **settings))
    for body in model.bodies:
        assert body.solid.is_watertight
        assert body.thickness.min() > 0
        assert body.solid.volume == pytest.approx(body.volume, rel=0.005)
    return model.bodies


def vertical_hole(x, y, top, bottom):
    return BarrenHole(f"barren {x} {y}", "A", np.array([[x, y, top], [x, y, bottom]]))


def test_the_dip_is_to_the_right_of_the_strike():
    for plane in (plane_from_strike(195, 80), plane_from_strike(15, -80)):
        np.testing.assert_allclose(plane.axes[2], NORMAL, atol=1e-12)
        assert str(plane) == "strike 015.0°, dip 80.0° W"


@pytest.mark.parametrize("origin", [(0, 0), (590000, 9725000)])
def test_a_dipping_wedge_has_its_volume_and_thicknesses(origin):
    x, y = pattern()
    picks = flat_picks(x + origin[0], y + origin[1], 100 - x * np.tan(np.radians(20)), 2 + y / 100)
    (body,) = bodies(picks)
    assert body.volume == pytest.approx(400 * 300 * 3.5, rel=1e-6)
    assert pick_misfit(body.sheet).max() < 1e-6
    kinds = thickness_kinds(body.sheet, body.places, body.thickness, body.slopes)
    true = body.thickness * np.cos(np.radians(20))
    np.testing.assert_allclose(kinds["vertical"], body.thickness)
    np.testing.assert_allclose(kinds["true"], true, rtol=1e-4)
    np.testing.assert_allclose(kinds["horizontal"], true / np.sin(np.radians(20)), rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_erratic_seams_never_cross_and_honour_their_picks(seed):
    generator = np.random.default_rng(seed)
    x, y = generator.uniform(0, 400, (2, 60))
    floor, parts = generator.normal(100, 3, 60), []
    for name in "CBA":
        thickness = generator.lognormal(0, 1.2, 60) * (generator.random(60) > 0.15)
        drilled = generator.random(60) > 0.2
        parts.append(flat_picks(x, y, floor, thickness, seam=name).select(drilled))
        floor = floor + thickness + generator.lognormal(-1, 1.5, 60)
    model = model_seams(joined(*parts), [], SeamSettings(cell_size=2))
    assert [body.sheet.seam for body in model.bodies] == list("ABC")
    ceiling = np.full(model.grid.block_count, np.inf)
    for body in model.bodies:
        assert body.solid.is_watertight
        assert body.solid.volume == pytest.approx(body.volume, rel=0.005)
        assert body.thickness.min() > 0
        assert (body.roof <= ceiling[body.cells] + 1e-9).all()
        assert pick_misfit(body.sheet).max() < 1e-6
        ceiling[body.cells] = body.floor


def test_a_wedge_pinches_out_where_its_thinning_leads():
    x, y = pattern()
    picks = flat_picks(x, y, 100, np.maximum(270 - x, 0) / 50)
    (body,) = bodies(picks)
    assert body.solid.vertices[:, 0].max() == pytest.approx(270, abs=1)
    assert body.volume == pytest.approx(270 * 5.4 / 2 * 300, rel=0.005)


def test_a_barren_hole_is_a_pinch_out_only_if_it_reaches_the_horizon():
    x, y = pattern()
    picks = flat_picks(x, y, 100, 2.0).select((x != 200) | (y != 150))
    (short,) = bodies(picks, [vertical_hole(200, 150, 150, 110)])
    assert short.volume == pytest.approx(240_000)
    (pinched,) = bodies(picks, [vertical_hole(200, 150, 150, 90)])
    assert pinched.sheet.horizon.thickness(np.array([[200.0, 150]])) == pytest.approx(0, abs=1e-9)
    (halfway,) = bodies(picks, [vertical_hole(200, 150, 150, 90)], halfway=True)
    assert np.hypot(*(halfway.places - (200, 150)).T).min() == pytest.approx(21, abs=5)
    assert halfway.volume < pinched.volume < 0.995 * short.volume


def test_a_fault_line_steps_walls_thickness_and_grade():
    x, y = pattern()
    east = x > 220
    picks = flat_picks(x, y, 100 - 15 * east, 2.0 + east, 1.0 + 4 * east)
    (body,) = bodies(picks, faults=[np.array([[220.0, -10], [220, 310]])])
    side = body.places[:, 0] > 220
    np.testing.assert_allclose(body.floor, 100 - 15 * side, atol=1e-6)
    np.testing.assert_allclose(estimate_grade(body, picks.grades[:, 0]).grades, 1 + 4 * side)
    assert body.volume == pytest.approx(300 * (220 * 2 + 180 * 3), rel=1e-3)


def test_a_fault_block_without_holes_is_left_out_and_reported():
    x, y = pattern()
    horst = np.array([[210.0, 110], [240, 110], [240, 140], [210, 140], [210, 110]])
    settings = SeamSettings(cell_size=5, faults=[horst])
    model = model_seams(flat_picks(x, y, 100, 2.0), [], settings)
    assert model.bodies[0].solid.volume == pytest.approx(2 * (120_000 - 900), rel=1e-3)
    assert "An area of 900" in model.warnings[0]


def test_fault_blocks_meet_halfway_and_a_thrust_repeats_the_seam():
    x, y = pattern()
    east = x > 220
    picks = flat_picks(x, y, 100 - 15 * east, 2.0, limb=np.where(east, "E", "W"))
    west_block, east_block = bodies(picks, cell_size=1, margin=40)
    assert west_block.solid.vertices[:, 0].max() == pytest.approx(225, abs=1)
    assert east_block.solid.vertices[:, 0].min() == pytest.approx(225, abs=1)
    upper = flat_picks(x, y, 130, 2.0, limb="upper").select(x >= 100)
    lower = flat_picks(x, y, 100, 2.0, limb="lower").select(x <= 300)
    assert [body.volume for body in bodies(joined(upper, lower))] == pytest.approx([180_000] * 2)


def test_limbs_of_an_overturned_fold_have_their_own_planes():
    along, down = pattern(300, 200)
    limbs = []
    for name, dip in (("upright", 40), ("overturned", 70)):
        plane = plane_from_strike(0, dip)
        walls = (plane.to_world(np.c_[along, -down - 20, 0 * down + w]) for w in (1.5, -1.5))
        picks = flat_picks(along, down, 0, 0, limb=name)
        limbs.append(dataclasses.replace(picks, hangingwall=next(walls), footwall=next(walls)))
    folded = bodies(joined(*limbs))
    assert [body.sheet.plane.dip for body in folded] == pytest.approx([40, 70])
    assert [body.volume for body in folded] == pytest.approx([180_000] * 2, rel=0.002)
    for body in bodies(joined(*limbs), cell_size=2, margin=60):
        # The margin would carry a limb 40 past the hinge, which is the y axis.
        assert body.solid.vertices[:, 2].max() < 2


def test_distant_clusters_are_not_bridged():
    x, y = pattern(300, 300)
    picks = flat_picks(np.r_[x, x + 2000], np.r_[y, y], 100, 2.0)
    assert bodies(picks)[0].volume == pytest.approx(2 * 180_000, rel=0.002)
    assert bodies(picks, max_gap=3000)[0].volume == pytest.approx(2300 * 600, rel=0.002)


def test_a_boundary_and_a_minimum_thickness_limit_the_seam():
    x, y = pattern()
    picks = flat_picks(x, y, 100, 1 + x / 100)
    wide = shapely.box(100, -100, 300, 400) - shapely.box(160, 100, 240, 200)
    assert bodies(picks, boundary=(wide,))[0].volume == pytest.approx(wide.area * 3, rel=0.002)
    assert bodies(picks, min_thickness=3)[0].volume == pytest.approx(200 * 300 * 4, rel=0.002)


def test_grade_is_weighted_by_thickness():
    x, y = pattern(500, 500, 25)
    thick = np.random.default_rng(1).random(len(x)) < 0.5
    picks = flat_picks(x, y, 100, np.where(thick, 4.0, 1.0), np.where(thick, 10.0, 2.0))
    (body,) = bodies(picks, cell_size=5)
    expected = np.average(picks.grades[:, 0], weights=picks.lengths)
    same = estimate_grade(body, picks.grades[:, 0])
    thesis = estimate_grade(body, picks.grades[:, 0], GradeSettings(by_modelled_thickness=True))
    for estimate in (same, thesis):
        assert np.average(estimate.grades, weights=body.thickness) == pytest.approx(
            expected, rel=0.02
        )
    assert same.grades.min() >= 2
    assert same.grades.max() <= 10
    assert thesis.flagged.any()
    np.testing.assert_equal(thesis.flagged, (thesis.grades > 10.00001) | (thesis.grades < 1.999998))


def test_twin_holes_that_disagree_and_lone_holes_are_named():
    x, y = pattern()
    twin = flat_picks(np.array([100.0, 3000]), np.array([100.0, 0]), 104.0, 2.0)
    twin = dataclasses.replace(twin, holes=np.array(["twin", "lone"], object))
    outside, missed = model_seams(
        joined(flat_picks(x, y, 100, 2.0), twin), [], SeamSettings(cell_size=10)
    ).warnings
    assert "outside its outline (lone)" in outside
    assert "(100 100, twin)" in missed


def test_a_pick_out_of_order_is_set_aside_and_named():
    x, y = pattern()
    picks = joined(
        flat_picks(x, y, 110, 2.0), flat_picks(x, y, np.where(x + y == 0, 120, 100), 2.0, seam="B")
    )
    model = model_seams(picks, [], SeamSettings(cell_size=10))
    assert "1 of its 63 holes (0 0)" in model.warnings[0]


@pytest.mark.parametrize(
    ("x", "y", "thickness", "cell_size", "message"),
    [
        ([0, 50], [0, 0], 2, None, "at least three"),
        ([0, 50, 100], [0, 50, 100], 2, None, "one line"),
        ([0, 50, 0], [0, 0, 50], 0, None, "any thickness"),
        ([0, 500, 0], [0, 0, 500], 2, 0.001, "too large"),
    ],
)
def test_what_cannot_be_modelled_is_explained(x, y, thickness, cell_size, message):
    picks = flat_picks(np.array(x, float), np.array(y, float), 100.0, thickness)
    with pytest.raises(InputError, match=message):
        model_seams(picks, [], SeamSettings(cell_size=cell_size))
