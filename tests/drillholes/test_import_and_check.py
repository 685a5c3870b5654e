import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer

from orebody.tests.support import read_features


def test_import_types_columns_and_counts_what_it_changes(process, table):
    path = table(
        "assays",
        "Ensaios de março",
        "Furo;Este;Norte;Cota;Au (g/t);Rock code;Obs",
        "0012;7123456,789;-99;-99;<0,02;1;óxido",
        ";;;;;;",
        "12.0;7123466,5;-95;-90;-999;-1;",
        "13;;-90;-95;NA;2;=A1",
        "14;7123476;-85;-97;1,5;2;",
        encoding="cp1252",
    )
    rows = read_features(process("importtable", INPUT=path)["OUTPUT"])
    assert rows["Furo"].tolist() == ["0012", "12.0", "13", "14"]
    np.testing.assert_equal(rows["Au (g/t)"], [0.01, np.nan, np.nan, 1.5])
    assert rows["Rock code"].tolist() == [1, -1, 2, 2]
    assert rows["Obs"].tolist() == ["óxido", None, "=A1", None]
    assert rows["geometry"][0].coords[0] == (7123456.789, -99, -99)
    assert not rows["geometry"][2]
    for remark in ("1 of the code -999", "1 below detection", "1 such as NA", "1 row(s) lack"):
        assert remark in process.log


def test_stray_text_is_kept_on_import_and_refused_as_a_grade(process, table):
    path = table("assays", "X,Y,Au", "0,0,1", "1,0,2", "2,0,lost")
    imported = process("importtable", INPUT=path)["OUTPUT"]
    assert read_features(imported)["Au"].tolist() == ["1", "2", "lost"]
    assert "row 4" in process.warnings[0]
    assert "'lost'" in process.refused("statistics", INPUT=imported, FIELDS="Au")
    imported = process("importtable", INPUT=path, MISSING_CODES="lost")["OUTPUT"]
    np.testing.assert_equal(read_features(imported)["Au"], [1, 2, np.nan])


def test_degrees_become_points_that_can_be_reprojected(process, table):
    output = process("importtable", INPUT=table("t", "Lat,Long,Au", "-28.5,-49.5,1"))["OUTPUT"]
    assert QgsVectorLayer(output).crs().authid() == "EPSG:4326"
    assert read_features(output)["geometry"][0].coords[0] == (-49.5, -28.5)


def test_a_tie_makes_no_points_unless_it_is_settled(process, table):
    path = table("t", "X_old,Y_old,X_new,Y_new", "1,2,3,4")
    assert read_features(process("importtable", INPUT=path)["OUTPUT"])["geometry"][0] is None
    assert "X_old, X_new" in process.warnings[0]
    output = process("importtable", INPUT=path, X_FIELD="x_new")["OUTPUT"]
    assert read_features(output)["geometry"][0].coords[0] == (3, 4)


@pytest.fixture
def faulty(table):
    sound = [f"H{n},{500000 + 20 * n},{7000000 + 30 * (n % 4)},100,50" for n in range(1, 13)]
    odd = ["H1,500025,7000000,100,50", "SWAP,7000010,500040,100,50", "FAR,560000,7000000,100,50"]
    return {
        "COLLARS": table("collars", "Hole,X,Y,Z,Depth", *sound, *odd),
        "SURVEYS": table(
            "surveys", "Hole,Depth,Azi,Dip", "H2,0,0,-60", "H2,30,0,-80", "H3,0,10,-120"
        ),
        "INTERVALS": table(
            "assays",
            "Hole,From,To,Au",
            *("H2,0,10,1", "H2,8,12,-0.01", "H2,15,20,-99", "H2,30,25,2", "H2,20,55,lost"),
            *("h3 ,0,1,1", "GHOST,0,1,1", "H4,top,1,3"),
        ),
    }


def test_every_planted_fault_is_listed_with_hole_depth_and_severity(process, faulty):
    results = process("checkdrillholes", **faulty, REPORT=True)
    rows = read_features(results["OUTPUT"])
    depths = np.nan_to_num(rows["depth"], nan=-1)
    found = set(zip(rows["fault"], rows["hole"], depths, rows["severity"], strict=True))
    assert {fault for fault in found if not fault[0].startswith("no ")} == {
        ("duplicate id", "H1", -1, "error"),
        ("X and Y swapped", "SWAP", -1, "error"),
        ("far collar", "FAR", -1, "warning"),
        ("dogleg", "H2", 0, "warning"),
        ("invalid direction", "H3", 0, "error"),
        ("overlap", "H2", 8, "error"),
        ("gap", "H2", 12, "note"),
        ("reversed interval", "H2", 30, "error"),
        ("past end of hole", "H2", 20, "error"),
        ("invalid depth", "H4", -1, "error"),
        ("misspelt id", "h3", -1, "warning"),
        ("orphan id", "GHOST", -1, "error"),
        ("negative grade", "H2", 8, "warning"),
        ("missing-value code", "H2", 15, "warning"),
        ("text in a grade", "H2", 20, "error"),
    }
    assert rows["row"][rows["fault"] == "overlap"] == 3
    assert results["ERRORS"] == 9


def test_faults_load_styled_and_a_sound_database_has_none(process, faulty, table):
    layer = process.loaded("checkdrillholes", **faulty)["OUTPUT"]
    assert layer.renderer().type() == "categorizedSymbol"
    results = process("checkdrillholes", COLLARS=table("c", "ID,X,Y,Z", "A,0,0,0"), REPORT=True)
    assert len(read_features(results["OUTPUT"])["fault"]) == 0
    assert "No fault" in process.log


def test_codes_that_look_the_same_are_one_and_near_ones_are_reported(process, table):
    codes = ("óxido rico", "o\u0301xido\xa0rico", "óxido rico\0\0", "Qz", "QZ.")
    path = table("t", "Rock,Au", *(f"{code},1" for code in codes))
    rows = read_features(
        process("statistics", INPUT=path, FIELDS="Au", DOMAIN_FIELD="Rock")["OUTPUT"]
    )
    assert rows["count"].tolist() == [5, 1, 1, 3]
    assert "'QZ.' and 'Qz' look alike" in process.log


def test_a_cover_sheet_is_passed_over(process, table, tmp_path):
    path = tmp_path / "book.xlsx"
    sheets = (
        table("Read me", "Exported by,the laboratory", "Year,2024"),
        table("Data", "X,Y", "1,2"),
    )
    for sheet in sheets:
        mode = "update" if path.exists() else None
        gdal.VectorTranslate(str(path), str(sheet), format="XLSX", accessMode=mode)
    assert read_features(process("importtable", INPUT=path)["OUTPUT"])["Y"].tolist() == [2]
    assert "Data was read" in process.log


def test_a_lone_header_is_refused_though_a_name_holds_a_number(process, table):
    path = table("t", "Hole,From,To,Cu over 1 %")
    assert "no rows of data" in process.refused("importtable", INPUT=path)


def test_decimal_commas_between_spaces(process, tmp_path):
    path = tmp_path / "spaced.txt"
    path.write_text("X Y Z Au\n1 2 3 0,5\n2 3 4 0,6\n")
    assert read_features(process("importtable", INPUT=path)["OUTPUT"])["Au"].tolist() == [0.5, 0.6]


def test_minus_one_beside_low_limits_is_not_half_a_gram(process, tmp_path):
    path = tmp_path / "gold.csv"
    path.write_text("Id,Au\n1,-0.01\n2,-1\n3,0.02\n4,3\n")
    gold = read_features(process("importtable", INPUT=path)["OUTPUT"])["Au"]
    np.testing.assert_equal(gold, [0.005, np.nan, 0.02, 3])
