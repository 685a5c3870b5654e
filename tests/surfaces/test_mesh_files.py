"""Readers of DXF, OBJ, STL and Surpac files."""

import gzip
import struct
import sys

import ezdxf
import numpy as np
import pytest
from ezdxf.render import forms

from orebody.algorithms.errors import InputError
from orebody.algorithms.runner import Runner
from orebody.formats.mesh_files import read_mesh_file

WEDGE = np.array([[0.0, 0, 0], [6, 0, 0], [0, 5, 0], [0, 0, 4]])[
    [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
]
OBJ = """# An L-shaped prism
o Minério
v 0 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0
v 0 0 3\nv 2 0 3\nv 2 1 3\nv 1 1 3\nv 1 2 3\nv 0 2 3.0
vn 0 0 1
g ends
f 3 2 1 6 5 4
f -4//1 -3//1 -2//1 \\\n -1//1 -6//1 -5//1
g sides
f 1 2 8 7\nf 2 3 9 8\nf 3 4 10 9\nf 4 5 11 10\nf 5 6 12 11\nf 6 1 7 12
l 1 2 9
"""
STRINGS = """pit,01-Jan-25,,
0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
7, 20.0, 10.0, 1.0, crest, north
7, 20.0, 14.0, 1.0,
0, 0.0, 0.0, 0.0,
8, 23.0, 10.0, 1.0
0, 0.0, 0.0, 0.0,
0, 0.0, 0.0, 0.0, END
"""
DTM = (
    "C:\\mine\\PIT.STR,\n0, 0, 0, 0, END\nOBJECT, 3,\nTRISOLATION, 1,\n1, 1, 2, 4, 0, 0, 0,\nEND\n"
)


def read(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh_file(folder / name)


def text_stl():
    loops = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in face) for face in WEDGE)
    facets = (f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid Lens 2\n{''.join(facets)}endsolid\n"


def binary_stl():
    facets = (struct.pack("<12fH", 0, 0, 0, *face.ravel(), 0) for face in WEDGE)
    return b"solid".ljust(80) + struct.pack("<I", 4) + b"".join(facets)


def triangle_set(mesh):
    return {frozenset(map(tuple, face)) for face in mesh.corners.round(3).tolist()}


def test_a_wall_is_the_same_from_surpac_and_from_dxf(shared):
    name = "24m-west-wall-presplits"
    (surpac,) = read_mesh_file(shared / "data" / "fmt-surpac" / f"{name}.dtm").meshes
    (dxf,) = read_mesh_file(shared / "data" / "fmt-dxf" / f"{name}.dxf").meshes
    assert len(surpac.triangles) == 292
    assert triangle_set(surpac) == triangle_set(dxf)


def test_binary_strings_are_the_same_as_text(shared):
    folder = shared / "data" / "fmt-surpac"
    text, binary = (read_mesh_file(folder / f"test310{form}.str") for form in ("text", "binary"))
    assert text.lines[0].vertices[0].tolist() == [478337.755, 6772122.145, 310]
    for one, other in zip(text.lines, binary.lines, strict=True):
        np.testing.assert_allclose(one.vertices, other.vertices, rtol=0, atol=5e-4)
        assert (one.name, one.description) == (other.name, other.description)


@pytest.mark.parametrize(
    "content",
    [OBJ, OBJ.encode("utf-16"), OBJ.encode("cp1252"), "\ufeff" + OBJ.replace("\n", "\r\n")],
    ids=["plain", "utf-16", "code page", "windows"],
)
def test_an_obj_solid_with_concave_faces(tmp_path, content):
    drawing = read(tmp_path, "a.OBJ", content)
    (mesh,) = drawing.meshes
    assert (mesh.name, mesh.volume, mesh.area) == ("Minério", pytest.approx(9), pytest.approx(30))
    assert drawing.lines[0].vertices.tolist() == [[0, 0, 0], [2, 0, 0], [2, 1, 3]]


def test_stl_as_text_binary_and_gzipped(tmp_path):
    files = {"a.stl": text_stl(), "b.stl": binary_stl(), "c.stl.gz": gzip.compress(binary_stl())}
    meshes = [read(tmp_path, *item).meshes[0] for item in files.items()]
    assert [mesh.name for mesh in meshes] == ["Lens 2", "b", "c"]
    assert [mesh.volume for mesh in meshes] == pytest.approx([20] * 3)


def test_a_dtm_counts_the_breaks_of_the_string_file_that_it_names(tmp_path):
    strings = read(tmp_path, "pit.str", STRINGS)
    assert (strings.lines[0].description, strings.points[0].name) == ("crest, north", "8")
    (mesh,) = read(tmp_path, "renamed.dtm", DTM).meshes
    assert (mesh.name, mesh.area) == ("renamed 3", 6)
    with pytest.raises(InputError, match="line 5 uses a point"):
        read(tmp_path, "pit.dtm", DTM.replace("2, 4,", "2, 3,"))


@pytest.mark.parametrize(
    ("version", "form"), [("R2000", "asc"), ("R2018", "asc"), ("R2010", "bin")]
)
def test_every_kind_of_dxf_entity(tmp_path, version, form):
    document = ezdxf.new(version)
    model = document.modelspace()
    forms.cube().scale_uniform(2).render_polyface(model, dxfattribs={"layer": "Minério 矿"})
    forms.cube().render_mesh(model, dxfattribs={"layer": "Minério 矿"})
    block = document.blocks.new("wedge")
    for face in WEDGE:
        block.add_3dface(face)
    model.add_blockref("wedge", (100, 0, 0), {"layer": "stope", "zscale": 2, "rotation": 90})
    model.add_lwpolyline([(0, 0, 1), (20, 0, 0)], "xyb", close=True, dxfattribs={"elevation": 50})
    model.add_polyline3d([(0, 0, 1), (1, 0, 2), (1, 1, 3)], close=True)
    model.add_line((0, 0, 0), (0, 0, 9))
    model.add_point((1, 2, 3))
    model.add_text("note")
    document.saveas(tmp_path / "a.dxf", fmt=form)

    drawing = read_mesh_file(tmp_path / "a.dxf")
    assert [mesh.name for mesh in drawing.meshes] == ["Minério 矿", "Minério 矿", "stope"]
    assert [mesh.volume for mesh in drawing.meshes] == pytest.approx([8, 1, 40])
    np.testing.assert_allclose(drawing.meshes[2].vertices.min(axis=0), [95, 0, 0], atol=1e-9)
    arc, ring, line = (string.vertices for string in drawing.lines)
    assert np.linalg.norm(np.diff(arc, axis=0), axis=1).sum() == pytest.approx(
        20 + 10 * np.pi, 1e-3
    )
    assert set(arc[:, 2]) == {50}
    assert (ring[:, 2].tolist(), line[:, 2].tolist()) == ([1, 2, 3, 1], [0, 9])
    assert drawing.points[0].vertices.tolist() == [[1, 2, 3]]
    assert "1 TEXT" in drawing.notes[0]


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_loose_faces_of_three_and_four_corners_in_model_space(tmp_path, form):
    document = ezdxf.new()
    for space in (document.modelspace(), document.paperspace()):
        space.add_3dface([(0, 0, 1), (2, 0, 1), (2, 3, 1), (0, 3, 1)], {"layer": "floor"})
    document.modelspace().add_3dface([(0, 0, 1), (2, 0, 1), (0, 0, 5)], {"layer": "wall"})
    document.saveas(tmp_path / "a.dxf", fmt=form)
    meshes = read_mesh_file(tmp_path / "a.dxf").meshes
    assert {mesh.name: mesh.area for mesh in meshes} == {"floor": 6, "wall": 4}


def test_strings_without_their_heading_lose_no_point(tmp_path):
    assert len(read(tmp_path, "a.str", STRINGS.split("\n", 2)[2]).lines[0].vertices) == 2


def test_blocks_that_multiply_without_end_are_refused(tmp_path):
    document = ezdxf.new()
    block = document.blocks.new("a")
    block.add_point((0, 0))
    document.modelspace().add_blockref("a", (0, 0)).grid((3000, 3000), (1, 1))
    document.saveas(tmp_path / "many.dxf")
    with pytest.raises(InputError, match="too large"):
        read_mesh_file(tmp_path / "many.dxf", Runner(memory=2**30))
    block.add_blockref("a", (1, 1))
    document.saveas(tmp_path / "loop.dxf")
    with pytest.raises(InputError, match="contain themselves"):
        read_mesh_file(tmp_path / "loop.dxf")


BAD_FILES = {
    "empty.obj": ("", "is empty"),
    "word.obj": ("v 0 0 0\nv 1 x 0\n", "line 2 reads 'v 1 x 0'"),
    "nan.obj": ("v 0 0 nan\n", "missing or absurdly large"),
    "beyond.obj": ("v 0 0 0\nf 1 2 3\n", "uses vertex 3"),
    "zero.obj": ("v 0 0 0\nf 0 1 1\n", "line 2"),
    "comment.obj": ("# nothing\n", "holds no faces"),
    "short.stl": (text_stl()[:-40], "line|stops before"),
    "short-binary.stl": (binary_stl()[:-20], "damaged"),
    "short.str": (STRINGS[: STRINGS.index("0, 0.0, 0.0, 0.0,\n")], "stops before"),
    "word.str": (STRINGS.replace("14.0", "x"), "line 4"),
    "alone.dtm": (DTM, "'alone.str', which is not in the same folder"),
    "short.dxf": ("0\nSECTION\n2\nENTITIES\n0\nPOINT\n", "stops before"),
    "word.dxf": ("0\nSECTION\n2\nENTITIES\n0\nPOINT\n10\nx\n20\n1\n0\nENDSEC\n0\nEOF\n", "line"),
    "corner.dxf": ("0\nSECTION\n2\nENTITIES\n0\n3DFACE\n10\n1\n0\nENDSEC\n0\nEOF\n", "missing"),
    "design.dwg": ("AC1032", "Export it as DXF"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_gets_a_message_that_names_it(tmp_path, name):
    content, message = BAD_FILES[name]
    with pytest.raises(InputError, match=message) as failure:
        read(tmp_path, name, content)
    assert name in str(failure.value)


def test_without_ezdxf_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(InputError, match="Check set-up"):
        read(tmp_path, "a.dxf", "0\nEOF\n")


def test_a_solid_that_is_in_the_file_twice_has_its_own_volume(tmp_path):
    path = tmp_path / "twice.obj"
    faces = "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"
    path.write_text("v 0 0 0\nv 6 0 0\nv 0 5 0\nv 0 0 4\n" + 2 * faces)
    drawing = read_mesh_file(path)
    assert [mesh.volume for mesh in drawing.meshes] == pytest.approx([20])
    assert drawing.notes[0].startswith("4 face(s)")
