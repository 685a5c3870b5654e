"""The DXF writer, read back by two independent programs."""

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.lldxf.encoding import decode_dxf_unicode
from osgeo import ogr

from orebody.algorithms.errors import InputError
from orebody.algorithms.surfaces.mesh import Mesh
from orebody.formats.dxf_writer import GREEN, Drawn, layer_names, write_dxf

LINE = [[590000.123, 9725000.456, 101.5], [590010.0, 9725001.0, 99.25]]
FACE = Mesh(np.array([[0.0, 0, 1], [4, 0, 2], [0, 3, 5]]), np.array([[0, 1, 2]]))


def test_shapes_keep_their_coordinates_and_layers(tmp_path):
    holed = shapely.box(0, 0, 9, 9).difference(shapely.box(3, 3, 6, 6))
    items = [
        Drawn(shapely.MultiPolygon([holed]), "ore", 512, "A1", {"tonnes": 5.5}, GREEN),
        Drawn(shapely.LineString(LINE), "crest"),
        Drawn(shapely.Point(1, 2, 3), "holes"),
        Drawn(FACE, "pit"),
        Drawn(shapely.Polygon(), "ore", label="nothing"),
    ]
    write_dxf(tmp_path / "a.dxf", items)
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    assert not drawing.audit().has_errors
    outer, inner, label, line, point, face = drawing.modelspace()
    assert (outer.is_closed, inner.is_closed, line.is_closed) == (True, True, False)
    assert {vertex.z for vertex in outer.points()} == {512}
    assert outer.get_xdata("OREBODY")[0].value == "tonnes=5.5"
    assert holed.contains(shapely.Point(*label.dxf.insert))
    assert (label.dxf.text, label.dxf.insert.z) == ("A1", 512)
    assert [list(vertex) for vertex in line.points()] == LINE
    assert point.dxf.location == (1, 2, 3)
    np.testing.assert_array_equal(face.wcs_vertices(), FACE.vertices)
    assert drawing.layers.get("ore").color == GREEN

    source = ogr.Open(str(tmp_path / "a.dxf"))
    layers = [feature["Layer"] for feature in source.GetLayer()]
    assert layers == ["ore", "ore", "ore", "crest", "holes", "pit"]


def test_text_stays_text(tmp_path):
    text = "Minério 矿\r\n0\nEOF %%d ^J \\P"
    write_dxf(tmp_path / "a.dxf", [Drawn(shapely.Point(0, 0), text, 0, text, {"note": text})] * 2)
    point, label, *rest = ezdxf.readfile(tmp_path / "a.dxf").modelspace()
    assert len(rest) == 2
    assert decode_dxf_unicode(point.dxf.layer) == "Minério_矿_0_EOF_d_J_P"
    assert decode_dxf_unicode(label.dxf.text) == "Minério 矿 0 EOF %%%%%%d ^ J \\P"


def test_layers_stay_apart_when_their_names_are_made_plain():
    names = layer_names(["a b", "A/B", "", "x" * 40, "x" * 41, "a b"])
    assert list(names.values()) == ["a_b", "A_B_2", "0", "x" * 31, "x" * 29 + "_2"]


def test_a_coordinate_that_is_no_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="layer 'ore'"):
        write_dxf(tmp_path / "a.dxf", [Drawn(shapely.Point(1, 2), "ore", np.nan)])
