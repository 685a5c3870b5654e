"""Dig limits through Processing."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from orebody.algorithms.grid import Grid
from orebody.tests.grade_control import exact
from orebody.tests.support import read_features, read_model, write_model

GRID = Grid((1000, 2000, 100), (2, 2, 5), (30, 24, 2))


@pytest.fixture
def deposit(tmp_path):
    return write_model(tmp_path / "profit.tif", GRID, profit=exact.patchy_profit(0, GRID.shape, 2))


def test_a_square_of_the_width_sweeps_every_polygon(process, deposit):
    results = process("diglimits", INPUT=deposit, WIDTH=4, POLYGONS=True, CLASSES=True, REPORT=True)
    polygons, classes = (read_features(results[name]) for name in ("POLYGONS", "CLASSES"))
    for outline in polygons["geometry"]:
        swept = outline.buffer(-3.99, join_style="mitre").buffer(3.99, join_style="mitre")
        assert swept.area == pytest.approx(outline.area)
    assert shapely.area(polygons["geometry"]).sum() == 2 * 60 * 48
    assert set(polygons["class"]) == {1, 2}
    assert polygons["profit"][polygons["class"] == 1].sum() == pytest.approx(results["PROFIT"])
    model = read_model(results["OUTPUT"])
    for field, code in (("dilution", 3), ("lost_ore", 4)):
        tonnes = 54 * (model["class"] == code).sum()
        assert polygons[field].sum() == classes["tonnes"][classes["class"] == code].sum() == tonnes
    for bench, unit, blocks in zip(
        *(polygons[n] for n in ("bench", "unit", "blocks")), strict=True
    ):
        assert (model["unit"][int(bench > 100)] == unit).sum() == blocks
    assert results["EXEMPT"] == 0


def test_the_width_holds_inside_each_blast(process, deposit, tmp_path):
    triangle = [(1022, 2000), (1059.5, 2020.3), (1022, 2048)]
    shapes = [shapely.box(1000, 2000, 1022, 2048), shapely.Polygon(triangle)]
    blasts = exact.write_outlines(
        tmp_path / "blasts.geojson", shapes, blast_id=["<b>1", "B2"], bench=[105, 105]
    )
    results = process(
        "diglimits", INPUT=deposit, WIDTH=5, BLASTS=blasts, POLYGONS=True, REPORT=True
    )
    model, (x, y, _) = read_model(results["OUTPUT"]), GRID.centres().T
    inside = [shapely.contains_xy(shape, x, y).reshape(GRID.shape)[1] for shape in shapes]
    zones = np.select(inside, [0, 1], -1)
    assert np.isnan(model["class"][0]).all()
    assert (np.isnan(model["class"][1]) == (zones < 0)).all()
    broken, exempt = exact.width_check(np.isin(model["class"][1], (1, 3)), zones, 5)
    assert not broken.any()
    assert results["EXEMPT"] == exempt.sum() > 0
    assert set(read_features(results["POLYGONS"])["name"]) == {"<b>1", "B2"}
    assert "<td>&lt;b&gt;1</td>" in Path(results["REPORT"]).read_text()


def test_the_whole_walker_lake_bench(process, shared, tmp_path):
    profit = exact.walker_profit(shared)
    results = process(
        "diglimits", INPUT=write_model(tmp_path / "w.tif", V=profit), WIDTH=3, EFFORT=0
    )
    to_plant = np.isin(read_model(results["OUTPUT"])["class"][0], (1, 3))
    assert not exact.width_check(to_plant, np.zeros(profit.shape), 3)[0].any()
    squares = profit[:, :258].reshape(100, 3, 86, 3).sum(axis=(1, 3))
    assert squares[squares > 0].sum() < profit[to_plant].sum() == pytest.approx(results["PROFIT"])


def test_bad_input(process, deposit, tmp_path):
    assert "blocks, not metres" in process.refused("diglimits", INPUT=deposit, WIDTH=25)
    far = exact.write_outlines(tmp_path / "far.geojson", [shapely.box(0, 0, 9, 9)], blast=[1])
    assert "inside a blast" in process.refused("diglimits", INPUT=deposit, WIDTH=3, BLASTS=far)
