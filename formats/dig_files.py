"""A reviewed bench for the pit: dig polygons as DXF, and their corners as CSV for set-out."""

import csv
from collections.abc import Sequence
from pathlib import Path

import shapely

from ..algorithms.grade_control.review import DigPolygon
from .dxf_writer import GREY, RED, Drawn, write_dxf


def write_dig_dxf(
    path: Path, polygons: Sequence[DigPolygon], floor: float, text_height: float
) -> None:
    """Closed strings at the bench's floor, on the layers ORE and WASTE."""
    items = [
        Drawn(
            polygon.outline,
            "ORE" if polygon.to_plant else "WASTE",
            floor,
            polygon.name,
            _attributes(polygon),
            RED if polygon.to_plant else GREY,
        )
        for polygon in polygons
    ]
    write_dxf(path, items, text_height)


def write_set_out(path: Path, polygons: Sequence[DigPolygon], floor: float) -> None:
    """One row per corner, clockwise round each polygon. Ring 1 is the outline, the rest holes."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["point", "x", "y", "z", "destination", "polygon", "ring"])
        for polygon in polygons:
            rings = shapely.get_rings(shapely.normalize(polygon.outline))
            corners = [(n, xy) for n, ring in enumerate(rings, 1) for xy in ring.coords[:-1]]
            destination = "plant" if polygon.to_plant else "dump"
            for number, (ring, (x, y)) in enumerate(corners, start=1):
                place = [f"{value:.3f}" for value in (x, y, floor)]
                writer.writerow(
                    [f"{polygon.name}-{number}", *place, destination, polygon.name, ring]
                )


def _attributes(polygon: DigPolygon) -> dict[str, float]:
    totals = polygon.totals
    grades = {name: totals.grade(name) for name in totals.variables}
    return {"tonnes": totals.tonnes(), "profit": totals.profit(), **grades}
