"""Columns of grades, read by the user's rules for missing values, detection limits and top cuts."""

import re
from collections.abc import Sequence

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.errors import InputError
from ..formats.assays import BelowDetection, Negatives, ValueRules, parse_codes, read_values
from ..formats.cells import parse_number
from ..formats.table import Table
from .job import Job


def value_rules(job: Job) -> ValueRules:
    """The defaults, where the algorithm does not declare `_samples.value_rules()`."""
    if not job.declares("MISSING_CODES"):
        return ValueRules()
    return ValueRules(
        *parse_codes(job.text("MISSING_CODES")),
        list(BelowDetection)[job.choice("BELOW_DETECTION")],
        list(Negatives)[job.choice("NEGATIVES")],
    )


def read_grade(job: Job, table: Table, column: str) -> Floats:
    """NaN where there is no value. Every cell that a rule changes is counted in the log."""
    values = read_values(table, column, value_rules(job))
    for note in values.notes:
        job.warn(note)
    return values.numbers


def read_grades(job: Job, table: Table, names: Sequence[str]) -> Floats:
    """One column for each name."""
    grades = np.empty((len(table), len(names)))
    for index, name in enumerate(names):
        job.runner.check()
        grades[:, index] = read_grade(job, table, name)
    return grades


def read_top_cuts(job: Job, variables: Sequence[str], name: str = "TOP_CUTS") -> Floats:
    """One cut per variable, infinite where there is none."""
    cuts = np.full(len(variables), np.inf)
    text = job.text(name) if job.declares(name) else ""
    if not text:
        return cuts
    if not variables:
        raise InputError(f"{job.label(name)} needs grades to cut. Choose them in FIELDS.")
    entries = [entry for entry in re.split(";" if ";" in text else ",", text) if entry.strip()]
    if "=" not in text:
        entries = " ".join(entries).split()
        if len(entries) != len(variables):
            raise InputError(
                f"{job.label(name)} needs one number for each of {', '.join(variables)}, or "
                f"names, as in {variables[0]}=30."
            )
        entries = [f"{variable}={cut}" for variable, cut in zip(variables, entries, strict=True)]
    lookup = Table("The choice of grades", dict.fromkeys(variables, cuts))
    for entry in entries:
        variable, _, spelled = entry.rpartition("=")
        if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", spelled):
            raise InputError(
                f"{job.label(name)}: the comma in '{entry.strip()}' could mark decimals or "
                "thousands. Write the number without it."
            )
        cut = parse_number(spelled.replace(",", "."), ".")
        if cut is None or cut <= 0 or not variable.strip():
            raise InputError(
                f"{job.label(name)}: '{entry.strip()}' is not a name and a number above zero, as "
                f"in {variables[0]}=30."
            )
        cuts[variables.index(lookup.column(variable.strip()))] = np.inf if np.isnan(cut) else cut
    return cuts


def apply_top_cuts(job: Job, values: Floats, variables: Sequence[str]) -> Floats:
    cuts = read_top_cuts(job, variables)
    for variable, column, cut in zip(variables, values.T, cuts, strict=True):
        if np.isfinite(cut) and not np.isnan(column).all():
            job.log(
                f"Top cut of {cut:g} on {variable}: {(column > cut).sum():,} sample(s) cut, and "
                f"the plain mean goes from {np.nanmean(column):.5g} to "
                f"{np.nanmean(np.minimum(column, cut)):.5g}."
            )
    return np.minimum(values, cuts)
