"""The dated records of a reconciliation: their date columns, and the plant's table."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ...algorithms.arrays import Booleans
from ...algorithms.errors import InputError
from ...algorithms.recoverable.reconciliation import Ledger, Periods, Span
from ...formats import columns
from ...formats.dates import DateOrder, read_periods
from ...formats.table import Table
from ..grades import read_grade
from ..job import Job
from ..tables import read_layer

_DATE = columns.Role(
    "date",
    "date fecha datum",
    "month period day quarter mes periodo mined dug data",
    "mined mining dug dig production end ending",
    "created modified updated",
    numeric=False,
)
_YEAR = columns.Role("year", "year ano annee jahr", numeric=False)
_TONNES = columns.Role(
    "tonnes milled",
    "tonnes tonnage tons tonne dmt toneladas",
    "milled feed throughput treated processed t",
    "dry ore mill milled plant feed treated processed t",
    "wet wmt conc concentrate tail tails tailings metal grade cumulative ytd stockpile kt au cu",
)
_BESIDE_A_GRADE = {"head", "feed", "grade", "mill", "plant", "pct", "ppm", "gpt", "g", "t", "ley"}
_SUBTOTAL = re.compile(r"\b(?:(?:sub)?totals?|ytd|average|mean|sum)\b", re.IGNORECASE)


def to_periods(job: Job, texts: Sequence[str], place: Callable[[int], str]) -> Periods:
    order, start = [None, *DateOrder][job.choice("DATE_ORDER")], None
    if job.given("START"):
        given = read_periods([job.text("START")], lambda row: job.label("START"), order)
        if not given.is_dated:
            raise InputError(f"{job.label('START')} must be a month, such as 2024-01.")
        start = int(given.months[0])
    span = list(Span)[job.choice("PERIOD_LENGTH")]
    periods = read_periods(texts, place, order, span, start)
    if not periods.is_dated:
        job.log(f"Numbered periods are taken as {span.label}s; see {job.label('PERIOD_LENGTH')}.")
    elif periods.span is not Span.MONTH and (job.integer("YEAR_START") - 1) % periods.span.value:
        raise InputError(
            f"{place(0)} and the rest are calendar {periods.span.label}s, which do not fit a year "
            f"that begins in month {job.integer('YEAR_START')}. Give months, or change YEAR_START."
        )
    return periods


def dated_rows(job: Job, table: Table, parameter: str) -> tuple[Booleans, Periods]:
    """Which rows have a date, and their periods. Blanks and totals are counted and set aside."""
    year = columns.find_column(table, _YEAR)
    column = columns.find_column(table, _DATE, job.text(parameter)) or year
    if column is None:
        raise InputError(
            f"'{table.name}' has no column that is recognised as the date. Choose it in "
            f"{job.label(parameter)}, from: {table.listing()}."
        )
    texts = table.texts(column)
    dated = np.array([bool(text) and not _SUBTOTAL.search(text) for text in texts])
    if not dated.any():
        raise InputError(f"Column '{column}' of '{table.name}' holds no date. Choose another.")
    if not dated.all():
        job.warn(f"{(~dated).sum():,} rows of '{table.name}' have no date and were set aside.")
    rows, texts = np.flatnonzero(dated), texts[dated]
    is_part_of_year = all(re.fullmatch(r"\d\d?|\D+|[QH]\d", text) for text in texts)
    if year and is_part_of_year and columns.words(column)[0] in ("month", "mes", "quarter"):
        quarter = "Q" * (columns.words(column)[0] == "quarter")
        years = table.texts(year)[dated]
        texts = [f"{quarter * t.isdigit()}{t} {y}" for t, y in zip(texts, years, strict=True)]
        column_text = f"'{column}' and '{year}'"
    else:
        column_text = f"'{column}'"
    job.log(f"'{table.name}' is dated by {column_text}.")
    return dated, to_periods(job, list(texts), lambda row: table.place(column, rows[row]))


def read_plant(job: Job, grades: Sequence[str]) -> Ledger:
    table = read_layer(job, "PLANT", geometry=False).table
    dated, periods = dated_rows(job, table, "PLANT_DATE")
    table = table.select(dated)
    assays = _grade_columns(job, table, grades)
    weighed = columns.require_column(
        table, _TONNES, job.text("PLANT_TONNES"), [name for name in assays if name]
    )
    job.log(f"The plant's tonnes are '{weighed}'; its grades, {', '.join(filter(None, assays))}.")
    tonnes = read_grade(job, table, weighed)
    for row in np.flatnonzero(tonnes < 0)[:1]:
        raise InputError(f"{table.place(weighed, row)} holds negative tonnes. Correct it.")
    known = ~np.isnan(tonnes)
    if not known.any():
        raise InputError(f"Column '{weighed}' of '{table.name}' is empty. Choose another.")
    if not known.all():
        job.warn(f"{(~known).sum():,} rows of '{table.name}' have no tonnes and were set aside.")
    sums = [tonnes]
    for column in assays:
        values = read_grade(job, table, column) if column else np.full(len(table), np.nan)
        if column and (gaps := int((np.isnan(values) & (tonnes > 0)).sum())):
            job.warn(f"{gaps:,} rows have tonnes but no {column}, and take their period's mean.")
        sums += [np.nan_to_num(values) * tonnes, ~np.isnan(values) * tonnes]
    kept = Periods(periods.months[known], periods.span, periods.is_dated)
    return Ledger(kept, np.column_stack(sums)[known])


def _grade_columns(job: Job, table: Table, grades: Sequence[str]) -> list[str | None]:
    if chosen := job.fields("PLANT_GRADES"):
        if len(chosen) > len(grades):
            raise InputError(f"{job.label('PLANT_GRADES')} needs a column for {', '.join(grades)}.")
        return [*map(table.column, chosen), *[None] * (len(grades) - len(chosen))]
    found = [_head_grade(job, table, grade) for grade in grades]
    if len(grades) == 1:
        found = [found[0] or _plain_grade(table)]
    if not found[0]:
        raise InputError(
            f"'{table.name}' has no column for {grades[0]}. Choose it in "
            f"{job.label('PLANT_GRADES')}, from: {table.listing()}."
        )
    if absent := [grade for grade, column in zip(grades, found, strict=True) if not column]:
        job.log(f"'{table.name}' has no column for {', '.join(absent)}.")
    return found


def _head_grade(job: Job, table: Table, grade: str) -> str | None:
    """Such as 'Head Au (g/t)' for Au, and never 'Au recovery'."""

    def core(name: str) -> str:
        return "".join(word for word in columns.words(name) if word not in _BESIDE_A_GRADE)

    exact = [name for name in table.columns if name.casefold() == grade.casefold()]
    alike = exact or [
        name
        for name in table.columns
        if core(grade) and core(name) == core(grade) and not _is_amount(name)
    ]
    if len(alike) > 1:
        raise InputError(
            f"'{table.name}' has several columns that could be the head grade of {grade}: "
            f"{', '.join(alike)}. Choose in {job.label('PLANT_GRADES')}."
        )
    return alike[0] if alike else None


def _plain_grade(table: Table) -> str | None:
    """Such as 'Head grade (g/t)', which names no metal."""
    plain = [
        name for name in table.columns if {"grade"} <= set(columns.words(name)) <= _BESIDE_A_GRADE
    ]
    return plain[0] if len(plain) == 1 else None


def _is_amount(name: str) -> bool:
    """'Cu (t)' and 'Au (g)' are metal, whereas 'Au (g/t)' is a grade."""
    return len({"g", "t"}.intersection(columns.words(name))) == 1
