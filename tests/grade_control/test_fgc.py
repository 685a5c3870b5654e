"""Feasibility grade control through Processing."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from orebody.algorithms.grid import Grid
from orebody.formats.raster import Surface, write_surface
from orebody.tests.grade_control import exact
from orebody.tests.support import read_features, read_model, write_model

GRID = Grid((590000, 9725000, 100), (5, 4, 10), (21, 18, 3), 30)


@pytest.fixture
def deposit(tmp_path):
    profit = exact.patchy_profit(0, GRID.shape).astype(np.float32)
    profit[1] = profit[2, :5, :7] = np.nan
    tonnes = np.random.default_rng(0).uniform(400, 600, GRID.shape).astype(np.float32)
    values = {"profit": profit, "ore_probability": profit > 0, "tonnes": tonnes}
    return write_model(tmp_path / "profit.tif", GRID, **values, Cu=1 + profit / tonnes)


def test_a_plain_raster_needs_only_the_fixed_parameters(process, tmp_path):
    profit = exact.patchy_profit(1, (12, 14))
    path = tmp_path / "plain.tif"
    write_surface(path, Surface(profit, Grid((0, 0, 0), (2, 2, 1), (14, 12, 1))))
    results = process("fgc", INPUT=path)
    model = read_model(results["OUTPUT"])
    assert list(model) == ["class", "unit", "profit", "tonnes", "stage"]
    for unit in range(1, 43):
        blocks = model["unit"][0] == unit
        assert blocks.sum() == 4
        ore, waste = (1, 3) if profit[blocks].sum() > 0 else (4, 2)
        assert (model["class"][0][blocks] == np.where(profit[blocks] > 0, ore, waste)).all()
    assert results["PROFIT"] == pytest.approx(profit[np.isin(model["class"][0], (1, 3))].sum())
    assert "equivalent to an SMU" in process.log


def test_polygons_hold_exactly_their_blocks(process, deposit):
    results = process("fgc", INPUT=deposit, POLYGONS=True, UNITS=True, REPORT=True)
    model = {name: values.ravel() for name, values in read_model(results["OUTPUT"]).items()}
    x, y, z = GRID.centres().T
    for output, key in (("POLYGONS", "class"), ("UNITS", "unit")):
        polygons, covered = read_features(results[output]), np.zeros(len(x))
        assert shapely.is_valid(polygons["geometry"]).all()
        for row, outline in enumerate(polygons["geometry"]):
            held = shapely.contains_xy(outline, x, y) & (z - 5 == polygons["bench"][row])
            covered += held
            assert (model[key][held] == polygons[key][row]).all()
            tonnes, lost = model["tonnes"][held], model["class"][held] == 4
            expected = {
                "tonnes": tonnes.sum(),
                "lost_ore": tonnes[lost].sum(),
                "profit": model["profit"][held].sum(dtype=float),
                "Cu": np.average(model["Cu"][held], weights=tonnes),
            }
            assert {name: polygons[name][row] for name in expected} == pytest.approx(expected)
        assert (covered == np.isfinite(model["profit"])).all()
    assert "By bench" in Path(results["REPORT"]).read_text()


def test_outputs_load_styled(process, deposit):
    layers = process.loaded("fgc", ["OUTPUT", "POLYGONS"], INPUT=deposit, EFFORT=0)
    assert layers["OUTPUT"].renderer().type() == "paletted"
    labels = [category.label() for category in layers["POLYGONS"].renderer().categories()]
    assert labels == ["Ore", "Waste", "Dilution", "Lost ore"]
