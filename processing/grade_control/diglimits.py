"""Dig limits, a bench at a time."""

import numpy as np

from ...algorithms.errors import InputError
from ...algorithms.grade_control.classes import classify
from ...algorithms.grade_control.dig_limits import draw_dig_limits
from ...algorithms.grade_control.effort import Effort, add_histories
from ...algorithms.grade_control.regions import class_polygons, dig_regions, unit_polygons
from ...algorithms.grade_control.stages import Stages
from ...formats.block_model import BlockModel
from ...formats.schedule import BLAST
from ...reports.grade_control import dig_limits_page
from ..job import Job
from .outlines import read_outlines
from .profit_model import ProfitModel
from .selection import SelectionWriter


def run(job: Job) -> None:
    model, width = job.block_model("INPUT"), job.integer("WIDTH")
    effort, seed, grid = Effort(job.choice("EFFORT")), job.integer("SEED"), model.grid
    source = ProfitModel(job, model, _read_blasts(job, model))
    writer = SelectionWriter(job, source, yardstick=width)
    profits, exempt, polygons = np.zeros(1), 0, 0
    for number, bench, runner in source.benches(job.runner):
        zones = bench.zones()[1]
        limits = draw_dig_limits(bench.profit, width, zones, effort, (seed, number), runner)
        classes = classify(bench.profit, limits.to_plant)
        regions = dig_regions(bench, classes)
        units = np.where(regions >= 0, regions + 1, np.nan)
        writer.write_bench(number, bench, classes, units)
        if job.wants("POLYGONS"):
            writer.write_polygons("POLYGONS", number, unit_polygons(bench, classes, units, grid))
        if job.wants("CLASSES"):
            writer.write_polygons("CLASSES", number, class_polygons(bench, classes, grid))
        profits = add_histories(profits, limits.profits)
        exempt, polygons = exempt + int(limits.exempt.sum()), polygons + int(regions.max()) + 1
    selection = writer.finish("Dig limits")
    size = f"{width} blocks ({selection.smu_name(width)})"
    _check_exempt(job, exempt, writer.ledger.total().chosen.blocks(), size)
    job.log(f"{polygons:,} polygons with a minimum width of {size}.")
    job.results["EXEMPT"] = exempt
    if job.wants("REPORT"):
        facts = {
            **source.facts(),
            "Minimum width": size,
            "Search": f"{effort.name.lower()} effort, seed {seed}",
            "Polygons": polygons,
            "Blocks exempt from the width": exempt,
        }
        job.write_report(dig_limits_page(selection, facts, profits))


def _read_blasts(job: Job, model: BlockModel) -> Stages:
    if job.given("BLASTS"):
        return read_outlines(job, "BLASTS", BLAST, model, is_limit=True)
    return Stages.none(model.grid)


def _check_exempt(job: Job, exempt: int, blocks: int, size: str) -> None:
    if exempt == blocks:
        raise InputError(
            f"No square with a side of {size} fits on any bench or in any blast. "
            f"{job.label('WIDTH')} counts blocks, not metres: give a smaller one."
        )
    if exempt:
        job.warn(
            f"{exempt:,} of {blocks:,} blocks lie where no square of the mining width fits. They "
            "are exempt from it, and each goes where it earns most."
        )
