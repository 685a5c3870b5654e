"""Estimates against what was mined and milled, period by period (Assibey-Bonsu and others 2014).

A month is counted as 12 × year + month − 1, or from 0 where periods are only numbered. Sums are
the quantities of `blocks.grade_tonnage.grouped_sums` at one cutoff.
"""

import enum
from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..blocks.grade_tonnage import measures_of

ANNUAL_TOLERANCE = 15.0
_FEWEST_FOR_LIMITS = 4


class Span(enum.Enum):
    """The value is the length in months."""

    MONTH = 1
    QUARTER = 3
    HALF = 6
    YEAR = 12

    @property
    def label(self) -> str:
        return "half-year" if self is Span.HALF else self.name.lower()


@dataclass(frozen=True, eq=False)
class Periods:
    """The first month of each period. Periods that are only numbered are not dated."""

    months: Integers
    span: Span = Span.MONTH
    is_dated: bool = True


@dataclass(frozen=True, eq=False)
class Ledger:
    """`sums` is [period, quantity]. A period may be listed more than once."""

    periods: Periods
    sums: Floats

    def within(self, first: int, last: int) -> "Ledger":
        months = self.periods.months
        rows = (months >= first) & (months <= last)
        return Ledger(
            Periods(months[rows], self.periods.span, self.periods.is_dated), self.sums[rows]
        )

    @property
    def extent(self) -> tuple[int, int]:
        """The first and the last month."""
        months = self.periods.months
        return int(months.min()), int(months.max()) + self.periods.span.value - 1


@dataclass(frozen=True, eq=False)
class Balance:
    """[period, measure], the measures being tonnes and then each variable's grade and metal.

    `span` is None for the whole. A period is complete if the records reach over all its months.
    """

    span: Span | None
    labels: list[str]
    is_complete: Booleans
    estimate: Floats
    actual: Floats

    @property
    def errors(self) -> Floats:
        """(actual / estimate − 1) × 100; no value where the estimate is zero."""
        ratios = np.full(self.actual.shape, np.nan)
        np.divide(self.actual, self.estimate, out=ratios, where=self.estimate != 0)
        return 100 * (ratios - 1)

    @property
    def limits(self) -> Floats:
        """[lower and upper, measure]: the 10th and 90th percentiles of complete periods' errors."""
        columns = (column[np.isfinite(column)] for column in self.errors[self.is_complete].T)
        return np.column_stack(
            [
                np.percentile(errors, [10, 90])
                if len(errors) >= _FEWEST_FOR_LIMITS
                else [np.nan] * 2
                for errors in columns
            ]
        )

    @property
    def beyond_tolerance(self) -> Booleans:
        """[period, measure]. Ore where none was estimated is beyond any tolerance."""
        unforeseen = (self.estimate == 0) & (np.abs(self.actual) > 0)
        return unforeseen | (np.abs(self.errors) > ANNUAL_TOLERANCE + 1e-9)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`balances` run from the shortest span to the year, and end with the whole."""

    actual: str
    estimate: str
    balances: list[Balance]
    place: str = ""

    @property
    def name(self) -> str:
        return f"{self.actual} against {self.estimate}{self.place}".capitalize()


def whole_balance(estimate: Floats, actual: Floats) -> Balance:
    """Of sums [part, quantity]."""
    totals = (_measures(sums.sum(axis=0, keepdims=True)) for sums in (estimate, actual))
    return Balance(None, ["all"], np.ones(1, bool), *totals)


def balances(estimate: Ledger, actual: Ledger, year_start: int = 1) -> list[Balance]:
    """By each span that both can give, and in all, over the time that both cover. None, if they
    share none. `year_start` is the calendar month, from 1, in which a reporting year begins."""
    finest = max(estimate.periods.span.value, actual.periods.span.value)
    (first, _), (_, last) = np.sort([estimate.extent, actual.extent], axis=0)[::-1]
    if first > last:
        return []
    coarser = max(estimate, actual, key=lambda ledger: ledger.periods.span.value)
    compared = _whole_periods(coarser.extent[0], finest, first, last)
    estimate, actual = estimate.within(*compared), actual.within(*compared)
    if not len(estimate.sums) or not len(actual.sums):
        return []
    offset = (year_start - 1) * estimate.periods.is_dated
    by_span = [
        _balance(estimate, actual, span, offset, max(first, compared[0]), min(last, compared[1]))
        for span in Span
        if span.value >= finest
    ]
    return [*by_span, whole_balance(estimate.sums, actual.sums)]


def period_label(month: int, span: Span, is_dated: bool, offset: int = 0) -> str:
    """A year that does not begin in January is named for the one in which it ends, as FY2024."""
    if not is_dated:
        return f"{span.label} {month // span.value + 1}"
    if span is Span.MONTH:
        return f"{month // 12}-{month % 12 + 1:02d}"
    year, into = divmod(month - offset, 12)
    name = f"FY{year + 1}" if offset else str(year)
    return name if span is Span.YEAR else f"{name} {span.name[0]}{into // span.value + 1}"


def _whole_periods(origin: int, length: int, first: int, last: int) -> tuple[int, int]:
    """The first and last month of the whole periods among these, or else of those they touch.

    A quarter's total cannot be divided, so it must not stand against only some of its months.
    """
    start, stop = first + (origin - first) % length, last + 1 - (last + 1 - origin) % length
    if start >= stop:
        start, stop = first - (first - origin) % length, last + 1 + (origin - last - 1) % length
    return start, stop - 1


def _balance(
    estimate: Ledger, actual: Ledger, span: Span, offset: int, first: int, last: int
) -> Balance:
    numbers = [(ledger.periods.months - offset) // span.value for ledger in (estimate, actual)]
    listed = np.union1d(*numbers)
    totals = np.zeros((2, len(listed), estimate.sums.shape[1]))
    for total, ledger, own in zip(totals, (estimate, actual), numbers, strict=True):
        np.add.at(total, np.searchsorted(listed, own), ledger.sums)
    starts = listed * span.value + offset
    labels = [period_label(month, span, estimate.periods.is_dated, offset) for month in starts]
    is_complete = (starts >= first) & (starts + span.value - 1 <= last)
    return Balance(span, labels, is_complete, *map(_measures, totals))


def _measures(sums: Floats) -> Floats:
    """Tonnes that lack an assay take the mean grade of the rest, so a gap is not lost metal."""
    measures, tonnes = measures_of(sums), sums[:, :1]
    measures[:, 2::2] = np.where(tonnes > 0, tonnes * measures[:, 1::2], 0)
    return measures
