"""Feasibility grade control, a bench at a time."""

import numpy as np

from ...algorithms.grade_control.classes import classify
from ...algorithms.grade_control.regions import class_polygons, unit_polygons
from ...algorithms.grade_control.sequence import number_units
from ...algorithms.grade_control.units import UnitHistory, form_units
from ...reports.grade_control import fgc_page
from ..job import Job
from .profit_model import ProfitModel
from .selection import SelectionWriter
from .stages import read_stages
from .unit_rules import describe_rules, read_start, read_unit_rules


def run(job: Job) -> None:
    rules, model = read_unit_rules(job), job.block_model("INPUT")
    source, grid = ProfitModel(job, model, read_stages(job, model)), model.grid
    writer, history = SelectionWriter(job, source), UnitHistory()
    start, start_in_words = read_start(job, model, source.profit_and_stages)
    for number in range(grid.benches):
        bench = source.bench(number)
        if np.isnan(bench.profit).all():
            continue
        zones = bench.zones()[1]
        runner = job.runner.step(number, grid.benches)
        result = form_units(bench.profit, rules, start, zones, number, runner)
        classes = classify(bench.profit, result.to_plant)
        units = number_units(result.units, zones, start)
        writer.write_bench(number, bench, classes, units)
        history.add(result)
        if job.wants("POLYGONS"):
            writer.write_polygons("POLYGONS", number, class_polygons(bench, classes, grid))
        if job.wants("UNITS"):
            outlines = unit_polygons(bench, classes, units, grid)
            writer.write_polygons("UNITS", number, outlines, is_multi=True)
    selection = writer.finish("Grade control")
    job.log(f"{history.describe(rules.size)}.")
    job.results["OBJECTIVE"] = float(history.objectives[-1])
    if job.wants("REPORT"):
        facts = {
            "Profit": f"'{source.variable}' of {model.name}",
            "Blocks": str(grid),
            "Tonnes": source.tonnage.description,
            "Mining units": describe_rules(rules),
            "Formed": history.describe(rules.size),
            "Start point": start_in_words,
        }
        job.write_report(fgc_page(selection, facts, rules, history))
