from typing import Any

import numpy as np
import shapely

from ...algorithms.drillholes.composite import (
    Composites,
    CompositeSettings,
    Method,
    Residuals,
    composite,
)
from ...algorithms.drillholes.intervals import commonest_lengths
from ...algorithms.errors import InputError
from ...reports.composite import composite_page
from .. import styles
from ..job import Job
from ..positions import chosen_columns
from ..tables import read_layer
from .layers import add_column, in_3d, xyz
from .logs import Logs, read_logs


def run(job: Job) -> None:
    job.optional_positive("LENGTH")
    layer = read_layer(job)
    table, crs = layer.table, layer.crs
    domain = table.column(job.text("DOMAIN_FIELD")) if job.given("DOMAIN_FIELD") else ""
    logs = read_logs(job, layer, chosen_columns(table, job.fields("FIELDS")), domain)
    del layer
    settings = _settings(job, logs)
    result = composite(logs.core, logs.paths, settings, job.runner.part(0.5, 0.6))
    if len(result.intervals) == 0:
        raise InputError(
            f"All {result.dropped:,} composites of '{table.name}' fall short of the minimum "
            "coverage or length. Lower those, or use a shorter composite."
        )
    _log_balance(job, logs, result)
    _write(job, logs, result, domain, crs)
    if job.wants("REPORT"):
        job.write_report(composite_page(table.name, logs.variables, logs.core, result, settings))


def _settings(job: Job, logs: Logs) -> CompositeSettings:
    method, length = list(Method)[job.choice("METHOD")], job.optional_positive("LENGTH")
    if length is None:
        if method is Method.BENCH:
            raise InputError(f"Give the bench height in {job.label('LENGTH')}.")
        assayed = ~np.isnan(logs.samples.values).all(axis=1)
        length = next(iter(commonest_lengths(logs.samples.intervals.select(assayed))), 1.0)
        if method is Method.LENGTH:
            job.log(f"The composite length is {length:g}, the commonest sample length.")
    return CompositeSettings(
        length,
        method,
        list(Residuals)[job.choice("RESIDUALS")],
        job.number("COVERAGE") / 100,
        job.number("MINIMUM_LENGTH"),
        job.number("BENCH_FLOOR"),
    )


def _log_balance(job: Job, logs: Logs, result: Composites) -> None:
    job.results["COMPOSITES"] = len(result.intervals)
    job.log(
        f"{len(logs.samples.intervals):,} intervals give {len(result.intervals):,} composites; "
        f"{result.dropped:,} more fall short of the minimum coverage or length."
    )
    metal = "grade × length" + " × density" * (logs.core.densities is not None)
    for name, before, after, dropped, values in zip(
        logs.variables,
        result.metal_in,
        result.metal_out,
        result.metal_dropped,
        result.values.T,
        strict=True,
    ):
        share = dropped / before if before else 0.0
        (job.warn if abs(share) > 0.02 else job.log)(
            f"Metal of {name} ({metal}): {before:,.10g} in = {after:,.10g} in composites + "
            f"{dropped:,.10g} dropped ({share:.2%})."
        )
        if np.isnan(values).all():
            job.warn(f"No composite has a value of {name}.")


def _write(job: Job, logs: Logs, result: Composites, domain: str, crs: str) -> None:
    intervals = result.intervals
    columns: dict[str, Any] = {
        "hole": logs.holes[intervals.holes],
        "from": intervals.starts.round(9),
        "to": intervals.ends.round(9),
        "length": result.lengths.round(9),
        **xyz("mid", result.centres),
    }
    if domain:
        add_column(job, columns, domain, np.append(logs.domains, None)[result.domains])
    names = [
        add_column(job, columns, name, values)
        for name, values in zip(logs.variables, result.values.T, strict=True)
    ]
    if logs.core.densities is not None:
        add_column(job, columns, "density", result.densities)
    # A grade that covers less than the rest needs its own length to account for its metal.
    for name, assayed in zip(logs.variables, result.assayed.T, strict=True):
        if not np.allclose(assayed[assayed > 0], result.lengths[assayed > 0]):
            add_column(job, columns, f"{name}_length", assayed.round(9))
    style = in_3d(styles.graduated(names[0], width=1.4, outline="transparent"))
    job.write_features("OUTPUT", columns, shapely.points(result.centres), "PointZ", crs, style)
