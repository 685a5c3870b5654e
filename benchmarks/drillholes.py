"""A million intervals desurveyed and composited, alone and through Processing."""

import tempfile
from pathlib import Path

import numpy as np

from ..algorithms.drillholes.composite import CompositeSettings, composite
from ..algorithms.drillholes.core import Core, settle
from ..algorithms.drillholes.desurvey import Collars, Surveys, draw_intervals, trace_holes
from ..algorithms.drillholes.intervals import Intervals, Overlaps
from ..algorithms.drillholes.paths import Paths
from .harness import Measurement, best_seconds, process

SAMPLES_PER_HOLE, SURVEYS_PER_HOLE = 200, 11


def database(count: int) -> tuple[Collars, Surveys, Core]:
    """Wandering 300 m holes, surveyed every 30 m, with three grades every 1.5 m."""
    generator, holes = np.random.default_rng(1), count // SAMPLES_PER_HOLE
    places = generator.uniform((590_000, 9_725_000, 300), (595_000, 9_730_000, 350), (holes, 3))
    ids = np.array([f"DH{hole:05}" for hole in range(holes)], object)
    collars = Collars(ids, places, *np.full((3, holes), np.nan))
    drift = generator.normal(0, 1, (2, holes, SURVEYS_PER_HOLE)).cumsum(axis=2).reshape(2, -1)
    owners, steps = np.divmod(np.arange(holes * SURVEYS_PER_HOLE), SURVEYS_PER_HOLE)
    surveys = Surveys(owners, 30.0 * steps, 90 + drift[0], drift[1] - 60)
    owners, steps = np.divmod(np.arange(count), SAMPLES_PER_HOLE)
    intervals = Intervals(owners, 1.5 * steps, 1.5 * steps + 1.5)
    grades = generator.lognormal(size=(count, 3))
    grades[generator.random((count, 3)) < 0.02] = np.nan
    return collars, surveys, Core(intervals, grades, np.full(count, -1), None)


def numerics(count: int) -> float:
    collars, surveys, core = database(count)

    def work() -> None:
        lines = draw_intervals(trace_holes(collars, surveys), core.intervals)
        paths = Paths.from_lines(core.intervals, *lines)
        composite(settle(core, Overlaps.AVERAGE), paths, CompositeSettings(5))

    return best_seconds(work, 2)


def write_table(path: Path, header: str, holes: np.ndarray, *numbers: np.ndarray) -> Path:
    rows = np.column_stack([holes, *numbers])
    formats = ["DH%05d"] + ["%.3f"] * (rows.shape[1] - 1)
    np.savetxt(path, rows, formats, ",", header=header, comments="")
    return path


def through_processing(count: int) -> tuple[float, float]:
    """Seconds and peak megabytes from CSV files to GeoPackages, with QGIS started twice."""
    collars, surveys, core = database(count)
    with tempfile.TemporaryDirectory() as name:
        folder, holes = Path(name), np.arange(len(collars))
        assays = [*vars(core.intervals).values(), core.values]
        drawn = process(
            "desurvey",
            COLLARS=write_table(folder / "c.csv", "hole,x,y,z", holes, collars.coordinates),
            SURVEYS=write_table(folder / "s.csv", "hole,at,azi,dip", *vars(surveys).values()),
            INTERVALS=write_table(folder / "a.csv", "hole,from,to,Cu,Mo,Au", *assays),
            OUTPUT=folder / "lines.gpkg",
        )
        averaged = process(
            "composite",
            INPUT=folder / "lines.gpkg",
            FIELDS="Cu;Mo;Au",
            LENGTH=5,
            OUTPUT=folder / "composites.gpkg",
        )
    return drawn.seconds + averaged.seconds, max(drawn.peak_megabytes, averaged.peak_megabytes)


def run() -> list[Measurement]:
    small, large = numerics(100_000), numerics(1_000_000)
    (brief, _), (seconds, peak) = through_processing(100_000), through_processing(1_000_000)
    return [
        Measurement("1,000,000 intervals, numerics", large, "s", at_most=5),
        Measurement("Ten times the rows, numerics", large / small, "×", at_most=15),
        Measurement("1,000,000 intervals, Processing", seconds, "s", at_most=90),
        Measurement("Ten times the rows, Processing", seconds / brief, "×", at_most=15),
        Measurement("1,000,000 intervals, peak memory", peak, "MB", at_most=2048),
    ]
