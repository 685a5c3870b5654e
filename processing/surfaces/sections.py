"""Cut sections and level plans, and write them in 3D and flat."""

from pathlib import Path

import numpy as np
import shapely
from qgis.core import QgsRuleBasedRenderer, QgsVectorLayer

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.memory import require_memory
from ...algorithms.names import distinct_names
from ...algorithms.surfaces import section_series as series
from ...algorithms.surfaces.section import Section, section_along
from ...algorithms.surfaces.section_cuts import (
    Cut,
    Holes,
    Kind,
    Raster,
    Scene,
    natural_exaggeration,
)
from ...formats.section_table import shape_columns
from .. import crs as coordinate_systems
from .. import styles, view3d
from ..blocks.grades import GradeReader
from ..elevations import read_elevations
from ..job import Job
from ..tables import read_layer
from .meshes import layer_meshes
from .scene import USUAL_COUNT, cut_all, holes_of, note_open_meshes, parallel_series, usual_reach

_KINDS = {
    Kind.FRAME.value: ("Section", "#808080"),
    Kind.SOLID.value: ("Solid", "#d55e00"),
    Kind.SURFACE.value: ("Surface", "#009e73"),
    Kind.HOLE.value: ("Drillhole", "#222222"),
    Kind.BLOCK.value: ("Block", "#56b4e9"),
}
_BYTES_PER_BLOCK = 1500


def run(job: Job) -> None:
    scene, crs = _read_scene(job)
    reach = job.optional_positive("REACH") or usual_reach(scene)
    sections = _choose_sections(job, scene, crs, reach)
    _check_size(job, sections, scene)
    cuts = cut_all(job, sections, scene, reach)
    job.results["SECTIONS"] = len(cuts)
    names = styles.labelled('if("kind" = \'frame\', "section", NULL)', 9, is_expression=True)
    style = styles.combined(styles.categorized("kind", _KINDS, width=0.3), names)
    writer = job.features(
        "OUTPUT", "MultiLineStringZ", crs, styles.combined(style, view3d.in_map_colours)
    )
    for cut in cuts:
        for shapes in cut.shapes:
            writer.add(shape_columns(cut.section, shapes), shapes.world)
    exaggeration = job.optional_positive("EXAGGERATION") or natural_exaggeration(cuts)
    if job.wants("FLAT_AREAS") or job.wants("FLAT_LINES"):
        job.log(f"Flat sections have a vertical exaggeration of {exaggeration:g}.")
    if job.wants("FLAT_AREAS"):
        fill = styles.graduated("value") if scene.blocks else styles.categorized("name")
        _write_flat(job, "FLAT_AREAS", cuts, exaggeration, fill)
    if job.wants("FLAT_LINES"):
        if scene.holes is not None and scene.holes.variable:
            style = styles.combined(_hole_colours(scene.holes), names)
        _write_flat(job, "FLAT_LINES", cuts, exaggeration, style)


def _hole_colours(holes: Holes) -> styles.Style:
    """Frames, surfaces and unassayed core stay grey."""
    if holes.values.dtype == object:
        return styles.categorized("code", width=0.6)

    def apply(layer: QgsVectorLayer) -> None:
        styles.graduated("value", width=0.8)(layer)
        renderer = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
        grey = styles.symbol(layer, "#808080", 0.2)
        renderer.rootRule().appendChild(QgsRuleBasedRenderer.Rule(grey, 0, 0, "ELSE", "other"))
        layer.setRenderer(renderer)

    return apply


def _read_scene(job: Job) -> tuple[Scene, str]:
    # Rasters cannot be transformed, so they set the CRS.
    surfaces, blocks, systems = [], None, {}
    for path in job.raster_paths("SURFACES"):
        surface = read_elevations(job, path)
        surfaces.append(Raster(_surface_name(job, path), surface.values, surface.grid))
        systems[path.name] = surface.crs
    if job.given("BLOCK_MODEL"):
        model = job.block_model("BLOCK_MODEL")
        variable = model.variable(job.text("VARIABLE"))
        values = GradeReader(job).blank_codes(model.read(variable), model, variable)
        blocks, systems[model.name] = Raster(variable, values, model.grid), model.crs
    crs = next(filter(None, systems.values()), "")
    for name, own in systems.items():
        coordinate_systems.refuse_degrees(own, f"Raster '{name}'")
        if coordinate_systems.differ(own, crs):
            raise InputError(f"Raster '{name}' is not in the CRS of the others. Reproject it.")
    meshes = []
    if job.given("INPUT"):
        layer = read_layer(job, "INPUT", crs)
        meshes, crs = layer_meshes(layer, job.runner.part(0, 0.1)), crs or layer.crs
        note_open_meshes(job, meshes)
    holes, crs = holes_of(job, crs)
    scene = Scene(meshes, surfaces, blocks, holes)
    if not len(scene.outline_points()):
        raise InputError("There is nothing to cut. Give solids, surfaces, a block model or holes.")
    return scene, crs


def _surface_name(job: Job, path: Path) -> str:
    """The layer's name where it has one, since a temporary file's says nothing."""
    layers = job.algorithm.parameterAsLayerList(job.parameters, "SURFACES", job.context)
    return next((each.name() for each in layers if Path(each.source()) == path), "") or path.stem


def _choose_sections(job: Job, scene: Scene, crs: str, reach: float) -> list[Section]:
    points = scene.outline_points()
    sections = _drawn(job, crs) if job.given("LINES") else []
    levels = job.numbers("LEVELS")
    if step := job.optional_positive("LEVEL_SPACING"):
        levels += series.level_series(points, 0, step)
    wants_series = any(map(job.given, ("AZIMUTH", "SPACING", "COUNT")))
    if not (wants_series or sections or levels):
        wants_series, levels = True, series.usual_levels(points)
    if wants_series:
        count = job.optional_integer("COUNT")
        chosen = job.optional_number("AZIMUTH"), job.optional_positive("SPACING")
        sections += parallel_series(
            job, scene, reach, USUAL_COUNT if count is None else count, *chosen
        )
    if not (sections or levels):
        levels = series.level_series(points, 3)
    sections += series.level_plans(points, levels)
    series.limit_count(len(sections), "sections and level plans")
    names = distinct_names(section.name for section in sections)
    return [
        Section(name, each.trace, each.level) for name, each in zip(names, sections, strict=True)
    ]


def _drawn(job: Job, crs: str) -> list[Section]:
    layer = read_layer(job, "LINES", crs)
    if layer.geometries is None or not (shapely.get_dimensions(layer.geometries) == 1).any():
        raise InputError(f"'{layer.name}' holds no lines to cut sections along.")
    column = job.text("NAME_FIELD")
    names = layer.table.texts(column) if column else [""] * len(layer.table)
    lines, rows = shapely.get_parts(layer.geometries, return_index=True)
    return [
        section_along(names[row] or series.letters(index), shapely.get_coordinates(line))
        for index, (line, row) in enumerate(zip(lines, rows, strict=True))
    ]


def _check_size(job: Job, sections: list[Section], scene: Scene) -> None:
    if scene.blocks is not None:
        columns, rows, benches = scene.blocks.grid.counts
        count = sum(columns * rows if s.is_plan else (columns + rows) * benches for s in sections)
        subject, remedy = f"A cut through {count:,} blocks", "Ask for fewer sections and levels."
        require_memory(count * _BYTES_PER_BLOCK, job.runner.memory, subject, remedy)


def _write_flat(
    job: Job, name: str, cuts: list[Cut], exaggeration: float, style: styles.Style
) -> None:
    areas = name == "FLAT_AREAS"
    writer = job.features(name, "MultiPolygon" if areas else "MultiLineString", style=style)
    stretches = np.array([(1, 1 if cut.section.is_plan else exaggeration) for cut in cuts])
    shifts = _shifts(cuts, stretches) * job.flag("APART")
    for cut, stretch, shift in zip(cuts, stretches, shifts, strict=True):
        for shapes in cut.shapes:
            if shapes.kind.is_area != areas:
                continue
            columns, count = shape_columns(cut.section, shapes), len(shapes.flat)
            if areas:
                columns["area"] = shapely.area(shapes.flat)
            placement = zip(
                ("exaggeration", "shift_x", "shift_y"), (stretch[1], *shift), strict=True
            )
            columns |= {field: np.full(count, float(value)) for field, value in placement}
            writer.add(columns, series.placed(shapes.flat, stretch, shift))
    if not writer.count:
        job.warn(f"{job.label(name)} is empty: no closed solid or block was cut.")


def _shifts(cuts: list[Cut], stretches: Floats) -> Floats:
    """The first stays in place, and each of the others goes under the one before."""
    left, bottom, _, top = (np.array([cut.bounds for cut in cuts]) * np.tile(stretches, 2)).T
    heights = top - bottom
    tops = top[0] - np.append(0, np.cumsum(heights + 0.2 * heights.max())[:-1])
    return np.column_stack([left[0] - left, tops - top]).round()
