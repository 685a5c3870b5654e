"""Public databases, from their files as published, with no column chosen by hand."""

import csv
from collections import Counter

import numpy as np
import pytest
import shapely

from orebody.tests.support import read_features, read_model


@pytest.fixture
def babbitt(shared):
    names = {"COLLARS": "collar", "SURVEYS": "survey", "INTERVALS": "assay"}
    return {key: shared / f"data/babbitt/{name}_BABBITT.csv" for key, name in names.items()}


@pytest.fixture
def copper_creek(shared):
    names = {"COLLARS": "collar.csv", "SURVEYS": "survey.csv", "INTERVALS": "assay.csv.gz"}
    return {key: shared / "data/copper-creek" / name for key, name in names.items()}


def test_the_quirks_of_babbitt_are_found(process, babbitt):
    faults = read_features(process("checkdrillholes", **babbitt)["OUTPUT"])
    assert Counter(faults["fault"]) == {"survey past end of hole": 70, "all-digit id": 1}
    assert set(faults["depth"][:70]) == {90000}
    assert "positive down" in process.log
    assert "probably in feet" in process.log


def test_the_quirks_of_copper_creek_are_found(process, copper_creek):
    counts = Counter(read_features(process("checkdrillholes", **copper_creek)["OUTPUT"])["fault"])
    assert counts["overlap"] == 167
    assert counts["no survey at collar"] == 101
    assert counts["negative grade"] == 9935
    for remark in ("byte-order mark", "negative down", "Au_ppm is filled in 7,196 of 67,321"):
        assert remark in process.log


def simulated_near_composites(process, composites, fields, size):
    """A few blocks in the thick of the drilling."""
    points = shapely.get_coordinates(read_features(composites)["geometry"], include_z=True)
    x, y, z = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    model = process(
        "createblockmodel",
        EXTENT=f"{x - 2 * size},{x + 2 * size},{y - 2 * size},{y + 2 * size}",
        Z_MIN=z - size,
        Z_MAX=z + size,
        **dict.fromkeys(("SIZE_X", "SIZE_Y", "SIZE_Z"), size),
    )["OUTPUT"]
    results = process(
        "simulate", INPUT=composites, FIELDS=fields, BLOCK_MODEL=model, REALIZATIONS=2, SUMMARY=True
    )
    return read_model(results["SUMMARY"])


def assert_within_composites(process, composites, fields, size):
    summary, rows = (
        simulated_near_composites(process, composites, fields, size),
        read_features(composites),
    )
    for field in fields:
        assert (summary[field] > 0).all()
        assert summary[field].max() < np.nanmax(rows[field])
        assert summary[field].std() > 0


def test_babbitt_from_raw_files_to_realizations(process, babbitt):
    lines = process("desurvey", **babbitt)
    assert (lines["HOLE_COUNT"], lines["INTERVAL_COUNT"]) == (399, 35616)
    fields = ["CU", "NI"]
    output = process("composite", INPUT=lines["OUTPUT"], FIELDS=fields, LENGTH=200, COVERAGE=0)
    with babbitt["INTERVALS"].open() as file:
        assays = [row for row in csv.DictReader(file) if row["CU"]]
    metal = sum(float(row["CU"]) * (float(row["TO"]) - float(row["FROM"])) for row in assays)
    rows = read_features(output["OUTPUT"])
    assert np.nansum(rows["CU"] * rows.get("CU_length", rows["length"])) == pytest.approx(metal)
    assert rows["hole"][0] == "34873"
    assert rows["mid_z"][0] == pytest.approx(1590 - (rows["from"][0] + rows["to"][0]) / 2)
    assert_within_composites(process, output["OUTPUT"], fields, 100)


def test_copper_creek_from_raw_files_to_realizations(process, copper_creek):
    lithology = copper_creek["COLLARS"].with_name("lithology.csv")
    lines = process("desurvey", **copper_creek, MORE_INTERVALS=[lithology])["OUTPUT"]
    fields = ["Cu_pct", "Mo_pct"]
    output = process("composite", INPUT=lines, FIELDS=fields, LENGTH=100)["OUTPUT"]
    assert "counts once" in process.log
    assert np.nanmin(read_features(output)["Mo_pct"]) >= 0
    assert_within_composites(process, output, fields, 20)


def test_the_coal_workbook_gives_seam_intersections(process, shared):
    workbook = shared / "data/coal-ararangua/Araranguá.xlsx"
    collars = process("importtable", INPUT=workbook)["OUTPUT"]
    assert "Collar, Lito" in process.log
    logs = process("importtable", INPUT=workbook, SHEET="lito")["OUTPUT"]
    for tables in ((collars, logs), (workbook, f"{workbook}|layername=Lito")):
        lines = process("desurvey", COLLARS=tables[0], INTERVALS=tables[1])["OUTPUT"]
        rows = read_features(process("intersections", INPUT=lines)["OUTPUT"])
        assert "Pré-Bonito Superior" in rows["unit"]
        assert (rows["hole"][0], rows["unit"][0]) == ("1ARA-01-SC", "Barro Branco")
        assert rows["hw_z"][0] == pytest.approx(3.09 - 474.12)
