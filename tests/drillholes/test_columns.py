import numpy as np
import pytest

from orebody.algorithms.errors import InputError
from orebody.formats import columns
from orebody.formats.assays import BelowDetection, Negatives, ValueRules, parse_codes, read_values
from orebody.formats.cells import Cells
from orebody.formats.table import Table

NAN = np.nan


def table_of(names):
    return Table("t", {name: np.arange(2.0, 6) + index for index, name in enumerate(names)})


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("XCOLLAR,YCOLLAR,ZCOLLAR", "XCOLLAR,YCOLLAR,ZCOLLAR"),
        ("MGA94_51_Easting,MGA94_51_Northing,RL", "MGA94_51_Easting,MGA94_51_Northing,RL"),
        ("East,North,Easting (m),Northing (m)", "Easting (m),Northing (m)"),
        ("X,Y,Z_TOP,Z_MID,Z_BOT,NORTH_FLAG", "X,Y,Z_MID"),
        ("Y,Y_ppm,Ce,Easting,Northing,Elev_m", "Easting,Northing,Elev_m"),
        ("XC,YC,ZC,XINC,YINC,ZINC", "XC,YC,ZC"),
        (
            "Xlocation in meter,Ylocation in meter,Top Elevation",
            "Xlocation in meter,Ylocation in meter",
        ),
        ("Este,Norte,Cota,Latitude,Longitude", "Este,Norte,Cota"),
    ],
)
def test_coordinates_are_recognised(names, expected):
    found = columns.find_coordinates(table_of(names.split(",")))
    assert ",".join(filter(None, found)) == expected


def test_a_flag_loses_to_a_real_coordinate():
    table = Table("t", {"East": np.array([0.0, 1, 1]), "MGA_East": np.array([5e5, 6e5, 7e5])})
    assert columns.find_column(table, columns.X) == "MGA_East"


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("Local_East,Local_North,MGA_East,MGA_North", "several columns.*Local_East, MGA_East"),
        ("Longitude,Latitude,Cu", "degrees"),
        ("A,B", "no column that is recognised as the X.*A, B"),
    ],
)
def test_doubtful_coordinates_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        columns.find_coordinates(table_of(names.split(",")))


def test_drillhole_columns_are_recognised():
    table = table_of(["Hole_Type", "SampleID", "HOLEID", "mFrom", "To_m", "Dip", "Dip_Direction"])
    roles = (columns.HOLE, columns.FROM, columns.TO, columns.DIP, columns.AZIMUTH)
    found = [columns.find_column(table, role) for role in roles]
    assert found == ["HOLEID", "mFrom", "To_m", "Dip", "Dip_Direction"]


def read(name, cells, **rules):
    return read_values(Table("t", {name: Cells.of(cells.split())}), name, ValueRules(**rules))


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("Cu", "1 -99 -999 1E31 NA - -9", [1, NAN, NAN, NAN, NAN, NAN, NAN]),
        ("Cu", "1 <0.01 -0.02 BDL >10 -99", [1, 0.005, 0.01, 0, 10, NAN]),
        ("Primary", "-1 -1 0.5 3", [NAN, NAN, 0.5, 3]),
        ("Fe", "-1 55 62", [NAN, 55, 62]),
        ("Ag_ppm", "-1 1 2 7", [0.5, 1, 2, 7]),
        ("Au", "-5555 -0.01 0.4 2", [NAN, 0.005, 0.4, 2]),
        ("RL", "-99 -98.5 -100", [-99, -98.5, -100]),
        ("Top Elevation", "-99 10 -0.5", [-99, 10, -0.5]),
        ("profit", "-99 -120.5 -3 40 -9999", [-99, -120.5, -3, 40, NAN]),
        ("G", "-1.37 0.2 1.1", [-1.37, 0.2, 1.1]),
    ],
)
def test_codes_and_limits_follow_the_rule(name, cells, expected):
    np.testing.assert_array_equal(read(name, cells).numbers, expected)


def test_every_change_is_counted():
    (note,) = read("Cu", "1 -99 -99 <0.01 -0.02").notes
    assert "2 of the code -99" in note
    assert "1 below detection" in note
    assert "1 negative (-0.02)" in note
    assert "far from the rest" in read("RL", "400 410 -9999").notes[0]
    assert read("Cu", "1 2").notes == ()


def test_the_rule_can_be_changed():
    codes, words = parse_codes("-1, 9999 -2; lost core")
    values = read("Cu", "-1 9999 -2 -99", codes=codes, words=words, negatives=Negatives.KEEP)
    np.testing.assert_array_equal(values.numbers, [NAN, NAN, NAN, -99])
    assert words == {"lost core"}
    assert read("Cu", "<2 -4 9", below_detection=BelowDetection.LIMIT).numbers.tolist() == [2, 4, 9]
    assert np.isnan(read("Cu", "-0.01 1", negatives=Negatives.MISSING).numbers[0])
