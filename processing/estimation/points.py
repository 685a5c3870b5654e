"""The samples as an output layer, with columns added."""

from collections.abc import Mapping

import shapely

from ...algorithms.arrays import Floats
from ...formats.typed_columns import type_column
from ..grades import value_rules
from ..job import Job
from ..samples import SampleLayer
from ..styles import Style


def write_samples(job: Job, layer: SampleLayer, added: Mapping[str, Floats], style: Style) -> None:
    """Grades are written as they were used, after missing-value codes and top cuts."""
    samples, table = layer.samples, layer.table
    grades = dict(zip(samples.variables, samples.values.T, strict=True))
    taken = {name.casefold() for name in added}
    columns, rules = {}, value_rules(job)
    for name in table.columns:
        kept_as = f"{name}_input" if name.casefold() in taken else name
        if kept_as != name:
            job.log(f"The input's column '{name}' is kept as '{kept_as}'.")
        columns[kept_as] = grades[name] if name in grades else type_column(table, name, rules)[0]
    points = shapely.points(samples.coordinates[:, : 3 if layer.has_z else 2])
    kind = "PointZ" if layer.has_z else "Point"
    job.write_features("OUTPUT", {**columns, **added}, points, kind, layer.crs, style)
