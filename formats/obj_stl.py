"""Wavefront OBJ and STL files."""

import re
from collections import defaultdict

import numpy as np

from ..algorithms.errors import InputError
from .drawing import Collector

_STL_HEADER = 84
_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_OBJ_IGNORED = re.compile(
    "vt|vn|vp|s|mg|mtllib|usemtl|maplib|usemap|bevel|c_interp|d_interp|lod|shadow_obj|trace_obj|"
    "ctech|stech|cstype|deg|bmat|step|parm|trim|hole|scrv|sp|end|con"
)
_OBJ_CURVES = ("curv", "curv2", "surf")
_STL_IGNORED = ("facet", "outer", "endfacet", "color")


def read_obj(text: str, name: str, collector: Collector) -> None:
    """Faces, lines and points, named after their object, or else after their group."""
    vertices: list[list[float]] = []
    elements: dict[tuple[str, str], list[list[int]]] = defaultdict(list)
    object_name, group, curves = "", "", 0
    for number, line in collector.lines_of(re.sub(r"\\\r*\n", " ", text)):
        key, *words = line.split("#")[0].split() or ["s"]
        key = key.lower()
        if key == "v":
            vertices.append(_three_numbers(words, collector, number, line))
        elif key in ("f", "l", "p"):
            rows = _vertex_rows(words, len(vertices))
            if not rows or min(rows) < 0:
                raise collector.bad_line(number, line, "numbers of vertices in the file")
            elements[object_name or group or name, key].append(rows)
        elif key == "o":
            object_name = line[1:].strip()
        elif key == "g":
            group = line[1:].strip()
        elif key in _OBJ_CURVES:
            curves += 1
        elif not _OBJ_IGNORED.fullmatch(key):
            raise collector.bad_line(number, line, "an OBJ statement such as v or f")
    if curves:
        collector.notes.append(f"{curves:,} free-form curve(s) or surface(s) were left out.")
    if not elements:
        elements[name, "p"] = [list(range(len(vertices)))]
    _add_elements(np.reshape(vertices, (-1, 3)), elements, collector)


def _add_elements(
    vertices: np.ndarray, elements: dict[tuple[str, str], list[list[int]]], collector: Collector
) -> None:
    for (name, key), members in elements.items():
        rows = [row for member in members for row in member]
        if max(rows, default=-1) >= len(vertices):
            raise InputError(
                f"'{collector.file_name}': object '{name}' uses vertex {max(rows) + 1:,}, but the "
                f"file has only {len(vertices):,}. Export it again."
            )
        if key == "f":
            collector.add_faces(name, vertices[rows], list(map(len, members)))
        else:
            for member in members if key == "l" else rows:
                collector.add_string(name, vertices[member])


def _vertex_rows(words: list[str], count: int) -> list[int]:
    """Vertices count from 1, or back from the latest."""
    try:
        numbers = [int(word.partition("/")[0]) for word in words]
    except ValueError:
        return []
    return [count + number if number < 0 else number - 1 for number in numbers]


def _three_numbers(words: list[str], collector: Collector, number: int, line: str) -> list[float]:
    try:
        # Blanks separate the numbers, so a comma can only be a decimal mark.
        x, y, z = (float(word.replace(",", ".")) for word in words[:3])
    except ValueError as error:
        raise collector.bad_line(number, line, "x, y and z") from error
    return [x, y, z]


def is_binary_stl(content: bytes) -> bool:
    """Binary files may start with 'solid' too, so go by the length that they declare."""
    count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    return 0 <= len(content) - _STL_HEADER - count * _STL_FACET.itemsize < _STL_FACET.itemsize


def read_binary_stl(content: bytes, name: str, collector: Collector) -> None:
    count = (len(content) - _STL_HEADER) // _STL_FACET.itemsize
    corners = np.frombuffer(content, _STL_FACET, count, _STL_HEADER)["corners"]
    collector.add_faces(name, corners, np.full(count, 3))
    step = np.spacing(np.abs(corners).max(initial=0))
    if step > 0.01:
        collector.notes.append(
            f"Binary STL keeps seven digits, so coordinates are rounded to as much as {step:.2g}. "
            "DXF and OBJ keep them all."
        )


def read_text_stl(text: str, name: str, collector: Collector) -> None:
    corners: list[list[float]] = []
    sizes: list[int] = []
    solid, size, key = name, 0, ""
    for number, line in collector.lines_of(text):
        key, *words = line.lower().split()
        if key == "vertex":
            corners.append(_three_numbers(words, collector, number, line))
            size += 1
        elif key == "endloop":
            sizes.append(size)
            size = 0
        elif key == "solid":
            solid = line[len(key) :].strip() or name
        elif key in ("endsolid", "end") and not size:
            collector.add_faces(solid, corners, sizes)
            corners, sizes = [], []
        elif key not in _STL_IGNORED:
            raise collector.bad_line(number, line, "an STL statement such as vertex or endloop")
    if key not in ("endsolid", "end"):
        raise collector.cut_short()
