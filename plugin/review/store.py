"""Overrides are saved in the project file, and shown there as an audit table."""

import dataclasses
from datetime import datetime

import numpy as np
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject

from ...algorithms.arrays import Booleans
from ...algorithms.errors import InputError
from ...algorithms.grade_control.classes import goes_to_plant
from ...algorithms.grade_control.review import OptimisedBench, Override
from ...formats.overrides import audit_columns, overrides_from_text, overrides_to_text
from . import scratch
from .entry import ENTRY

_AUDIT = "audit"


def read_overrides(project: QgsProject) -> list[Override]:
    return overrides_from_text(project.readEntry(*ENTRY)[0])


def add_override(
    project: QgsProject,
    model: str,
    bench: OptimisedBench,
    selection: Booleans,
    to_plant: bool,
    reason: str,
) -> Override:
    """Send those of the selected blocks that now go elsewhere."""
    overrides = read_overrides(project)
    classes = bench.reviewed(overrides)
    moved = selection & np.isfinite(classes) & (goes_to_plant(classes) != to_plant)
    if not moved.any():
        raise InputError("The selection already goes there.")
    if not reason.strip():
        raise InputError("Give a reason first. It is kept in the audit table.")
    totals = bench.total(classes, moved)
    override = Override(
        number=len(overrides) + 1,
        time=_now(),
        author=QgsApplication.userFullName() or QgsApplication.userLoginName(),
        model=model,
        bench=float(bench.floor),
        basis=bench.basis,
        blocks=tuple(np.flatnonzero(moved).tolist()),
        to_plant=to_plant,
        reason=reason.strip(),
        tonnes=totals.tonnes(),
        profit_change=totals.profit() if to_plant else -totals.profit(),
    )
    _write(project, [*overrides, override])
    return override


def undo_override(project: QgsProject, bench: OptimisedBench) -> None:
    """Undo the bench's latest standing override."""
    overrides = read_overrides(project)
    for last in bench.standing(overrides)[-1:]:
        undone = dataclasses.replace(last, undone=_now())
        _write(project, [undone if each is last else each for each in overrides])


def show_audit_table(project: QgsProject) -> None:
    if not (overrides := read_overrides(project)):
        return
    layer = scratch.find_layer(project, _AUDIT)
    if layer is None:
        layer = scratch.new_layer("Review audit", "None", QgsCoordinateReferenceSystem())
        scratch.add_layer(project, _AUDIT, layer)
    scratch.fill(layer, audit_columns(overrides))


def _write(project: QgsProject, overrides: list[Override]) -> None:
    project.writeEntry(*ENTRY, overrides_to_text(overrides))
    project.setDirty(True)
    show_audit_table(project)


def _now() -> str:
    return datetime.now().astimezone().isoformat(sep=" ", timespec="seconds")
