from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy import stats

from orebody.algorithms.blocks.polygons import block_outlines
from orebody.algorithms.grid import Grid
from orebody.formats.block_model import BlockModel
from orebody.formats.table_files import read_table_file
from orebody.tests.blocks.layers import polygon_layer
from orebody.tests.support import read_features, read_model, write_csv, write_model

COARSE = Grid((0, 0, 100), (10, 10, 10), (12, 2, 2))
FINE = Grid((0, 0, 100), (5, 5, 5), (24, 4, 4))
MODELS = "Grade control against resource model"


def rows_of(results, comparison, span):
    table = read_features(results["OUTPUT"])
    rows = (table["comparison"] == comparison) & (table["span"] == span)
    return {name: column[rows] for name, column in table.items()}


@pytest.fixture
def mine(process):
    """A column of the upper bench a month. Grade control finds 1% more grade each month, and that
    one of the four southern rows is waste."""
    actual = np.broadcast_to(2 + 0.02 * np.repeat(np.arange(1, 13), 2), FINE.shape).copy()
    actual[:, 0] = 0.2
    strips = [shapely.box(10 * month, 0, 10 * month + 10, 20) for month in range(12)]
    dates = [f"28/{month}/2023" for month in range(1, 13)]
    return {
        "INPUT": write_model(process.folder / "resource.tif", COARSE, Au=2, density=2.5),
        "GRADE_CONTROL": write_model(process.folder / "control.tif", FINE, au=actual),
        "MINED": polygon_layer(strips, date=dates, bench=[110] * 12),
        "CUTOFF": 1,
    }


def test_errors_by_period_and_their_limits(process, mine):
    results = process("reconcile", REPORT=True, DIFFERENCES=True, **mine)
    months = rows_of(results, MODELS, "month")
    assert months["period"][[0, -1]].tolist() == ["2023-01", "2023-12"]
    np.testing.assert_allclose(months["tonnes_estimate"], 5000)
    np.testing.assert_allclose(months["tonnes_error"], -25)
    np.testing.assert_allclose(months["Au_error"], np.arange(1, 13), rtol=1e-4)
    for span, errors in {"quarter": [2, 5, 8, 11], "half-year": [3.5, 9.5], "year": [6.5]}.items():
        np.testing.assert_allclose(rows_of(results, MODELS, span)["Au_error"], errors, rtol=1e-4)
    assert results["METAL_ERROR"] == pytest.approx(100 * (0.75 * 1.065 - 1), rel=1e-5)
    page = Path(results["REPORT"]).read_text()
    assert "BEYOND: tonnes, Au metal<" in page
    assert '">2.1<' in page.split("By month, 10%")[1][:200]
    assert '">10.9<' in page.split("By month, 90%")[1][:200]
    differences = read_model(results["DIFFERENCES"])["Au_difference"]
    np.testing.assert_allclose(differences[1, :, 0], [(2.02 + 0.2) / 2 - 2, 0.02], rtol=1e-4)
    assert np.isnan(differences[0]).all()


def test_the_plant_over_the_months_that_it_shares(process, mine):
    columns = {
        "Month": ["Mar-23", "Mar-23", "Apr-23", "May-23", "Jun-23", "Total"],
        "Dry tonnes milled": [1000, 3000, 5000, 5500, 4500, 19000],
        "Head Au (g/t)": [1, 3, 2, 2, 2, 2.1],
        "Au recovery %": [90] * 6,
    }
    plant = write_csv(process.folder / "plant.csv", **columns)
    results = process("reconcile", PLANT=plant, YEAR_START=7, **mine)
    quarters = rows_of(results, "Plant against resource model", "quarter")
    assert quarters["period"].tolist() == ["FY2023 Q3", "FY2023 Q4"]
    assert quarters["complete"].tolist() == [0, 1]
    np.testing.assert_allclose(quarters["tonnes_error"], [-20, 0], atol=1e-9)
    np.testing.assert_allclose(quarters["Au_error"], [25, 0], atol=1e-9)
    assert rows_of(results, "Plant against grade control", "all")["tonnes_estimate"] == [15000]
    assert any("Only the time that they share" in warning for warning in process.warnings)


def test_a_quarter_at_the_plant_stands_against_all_its_months(process, mine):
    strips = [shapely.box(10 * month, 0, 10 * month + 10, 20) for month in range(1, 11)]
    dates = [f"2023-{month:02d}" for month in range(2, 12)]
    mine["MINED"] = polygon_layer(strips, date=dates, bench=[110] * 10)
    quarters = [f"Q{quarter} 2023" for quarter in range(1, 5)]
    plant = write_csv(process.folder / "plant.csv", date=quarters, tonnes=[15000] * 4, Au=[2] * 4)
    results = process("reconcile", PLANT=plant, **mine)
    by_quarter = rows_of(results, "Plant against resource model", "quarter")
    assert by_quarter["period"].tolist() == ["2023 Q2", "2023 Q3"]
    assert rows_of(results, "Plant against resource model", "all")["tonnes_error"] == [0]


def test_polygons_beyond_the_model_are_reported(process, mine):
    strips = [shapely.box(0, 0, 30, 20), shapely.box(0, 0, 10, 20)]
    mine["MINED"] = polygon_layer(strips, date=["2023-01"] * 2, bench=[110, 120])
    columns = {"Month": ["2023-01"], "Tonnes": [15000], "Head grade (g/t)": [2.2]}
    results = process("reconcile", PLANT=write_csv(process.folder / "p.csv", **columns), **mine)
    assert "25.0% of the mined volume" in process.warnings[0]
    whole = rows_of(results, "Plant against resource model", "all")
    assert whole["Au_error"] == pytest.approx([10])


def test_flitches_and_cumulative_outlines_count_rock_once(process, mine):
    outlines = [shapely.box(0, 0, east, 20) for east in (33, 12, 12)]
    mine["MINED"] = polygon_layer(outlines, month=[202302, 202301, 202302], bench=[115, 115, 110])
    months = rows_of(process("reconcile", **mine), MODELS, "month")
    np.testing.assert_allclose(months["tonnes_estimate"], np.array([12, 21 + 12]) * 20 * 5 * 2.5)


def test_a_period_variable_and_rock_without_blast_holes(process, mine):
    period = np.broadcast_to(np.repeat([1, 2, 0], 8), FINE.shape)
    au = np.where(np.arange(24) < 12, 3, np.nan)
    control = write_model(process.folder / "dated.tif", FINE, Au=au, period=period)
    given = {"INPUT": mine["INPUT"], "GRADE_CONTROL": control, "PERIOD_LENGTH": 3}
    years = rows_of(process("reconcile", **given), MODELS, "year")
    assert years["period"].tolist() == ["year 1", "year 2"]
    assert years["tonnes_estimate"].tolist() == years["tonnes_actual"].tolist() == [40000, 20000]
    assert "20,000 t of ore (25.0%)" in process.warnings[1]
    assert "0 is taken as not mined" in process.warnings[0]
    as_waste = rows_of(process("reconcile", GAPS=1, START="Jan 2020", **given), MODELS, "year")
    assert dict(zip(as_waste["period"], as_waste["tonnes_error"], strict=True)) == {
        "2020": 0,
        "2021": -50,
    }


def test_a_short_term_model_on_the_next_bench(process, mine):
    grades = np.array([2.5, 9])[:, None, None]
    short_term = write_model(process.folder / "short.tif", COARSE, Au=grades)
    given = {"SHORT_TERM": short_term, "SHORT_TERM_TOP": 110, "SHORT_TERM_BENCHES": 1}
    results = process("reconcile", **given, **mine)
    for comparison, error in {
        "Grade control against short-term model": 100 * (2.13 / 2.5 - 1),
        MODELS: 6.5,
        "Short-term model against resource model": 25,
    }.items():
        whole = rows_of(results, f"{comparison}, in the short-term area", "all")
        assert whole["Au_error"] == pytest.approx([error], rel=1e-4)
        assert whole["tonnes_estimate"] == [60000]


def test_refusals_name_the_cause(process, mine):
    def refused(**columns):
        layer = polygon_layer([shapely.box(0, 0, 20, 20)], **{k: [v] for k, v in columns.items()})
        return process.refused("reconcile", **{**mine, "MINED": layer})

    assert "DATE_ORDER" in refused(date="01/02/2023", bench=110)
    assert "DATE_FIELD" in refused(name="blast 7", bench=110)
    assert "BENCH_FIELD" in refused(date="2023-01")
    assert "elevations" in refused(date="2023-01", bench=500)
    assert "nothing to reconcile" in process.refused("reconcile", INPUT=mine["INPUT"])
    plant = write_csv(process.folder / "plant.csv", date=["2019-01"], tonnes=[1], Au=[1])
    assert "share no period" in process.refused("reconcile", PLANT=plant, **mine)


def test_thinned_windarling_holes_against_all_of_them(process, shared):
    source = shared / "data" / "windarling" / "windarling.csv"
    header, *holes = source.read_text().splitlines()
    thinned = process.folder / "thinned.csv"
    chosen = np.random.default_rng(1).choice(holes, len(holes) // 10, replace=False)
    thinned.write_text("\n".join([header, *chosen]))
    table = read_table_file(source)
    points = shapely.multipoints(
        np.column_stack([table.numbers("Easting"), table.numbers("Northing")])
    )
    pit = points.buffer(4).buffer(-3)
    west, south, east, north = pit.bounds
    size = {"SIZE_X": 5, "SIZE_Y": 5, "SIZE_Z": 6}
    blocks = process("createblockmodel", EXTENT=f"{west},{east},{south},{north}", **size)["OUTPUT"]
    resource, control = (
        process("krige", INPUT=samples, FIELDS=["Fe", "SiO2"], BLOCK_MODEL=blocks)["OUTPUT"]
        for samples in (thinned, source)
    )
    edges = np.linspace(west, east, 13)
    mined = polygon_layer(
        list(pit & shapely.box(edges[:-1], south, edges[1:], north)),
        date=[f"2014-{month:02d}" for month in range(1, 13)],
    )
    given = {"MINED": mined, "CUTOFF": 0.58, "DENSITY": "3.5", "REPORT": True}
    results = process("reconcile", INPUT=resource, GRADE_CONTROL=control, DIFFERENCES=True, **given)

    with BlockModel(control) as model:
        areas = shapely.area(block_outlines(model.grid, np.arange(model.grid.block_count)) & pit)
    estimate, actual = (read_model(path)["Fe"].ravel() for path in (resource, control))
    tonnes = 21 * areas * np.isfinite(estimate + actual)
    year = rows_of(results, MODELS, "year")
    for side, grades in {"estimate": estimate, "actual": actual}.items():
        ore = grades >= 0.58
        assert year[f"tonnes_{side}"] == pytest.approx([tonnes[ore].sum()])
        assert year[f"Fe_{side}"] == pytest.approx([np.average(grades[ore], weights=tonnes[ore])])
    assert abs(year["tonnes_error"][0]) < 15 and abs(year["Fe_error"][0]) < 2
    compared = np.isfinite(read_model(results["DIFFERENCES"])["Fe_difference"]).ravel()
    fit = stats.linregress(estimate[compared], actual[compared])
    page = Path(results["REPORT"]).read_text()
    assert f">{fit.rvalue:.4g}<" in page and f">{fit.slope:.4g}<" in page
    assert page.count("<img") == 3
