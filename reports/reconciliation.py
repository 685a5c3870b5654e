"""Estimates against production, by period and by block."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..algorithms.arrays import Floats
from ..algorithms.grid import Grid
from ..algorithms.recoverable.reconciliation import ANNUAL_TOLERANCE, Balance, Comparison, Span
from ..algorithms.recoverable.reconciliation_blocks import BlockPairs, agreement
from .grade_tonnage import measure_names
from .page import Page
from .reconciliation_figures import difference_maps, error_bars, scatter_plots

_MOST_MAPS = 4


def comparison_columns(comparisons: Sequence[Comparison], grades: Sequence[str]) -> dict[str, Any]:
    rows = [
        (comparison.name, balance, row)
        for comparison in comparisons
        for balance in comparison.balances
        for row in range(len(balance.labels))
    ]
    columns: dict[str, Any] = {
        "comparison": [name for name, _, _ in rows],
        "span": [balance.span.label if balance.span else "all" for _, balance, _ in rows],
        "period": [balance.labels[row] for _, balance, row in rows],
        "complete": [balance.is_complete[row] for _, balance, row in rows],
    }
    figures = np.hstack([[b.estimate, b.actual, b.errors] for c in comparisons for b in c.balances])
    for measure, name in enumerate(measure_names(grades)):
        for ending, values in zip(("estimate", "actual", "error"), figures, strict=True):
            columns[f"{name}_{ending}"] = values[:, measure]
    return columns


def reconciliation_page(
    comparisons: Sequence[Comparison],
    grades: Sequence[str],
    cutoff: float | None,
    pairs: BlockPairs | None,
    grid: Grid,
    facts: Mapping[str, str],
    cautions: Sequence[str],
) -> Page:
    page = Page("Reconciliation")
    page.facts({**facts, "Ore": "all rock" if cutoff is None else f"{grades[0]} ≥ {cutoff:g}"})
    for caution in cautions:
        page.warning(caution)
    page.heading("Errors over the whole time, in percent")
    page.table(
        ["Comparison", "Estimated tonnes", "Actual tonnes", *_error_header(grades)],
        [
            [each.name, *_tonnes(each.balances[-1], 0), *_errors(each.balances[-1].errors[0])]
            for each in comparisons
        ],
        "An error is (actual / estimate − 1) × 100: above zero, there was more than estimated.",
    )
    _annual_check(page, comparisons, grades)
    for comparison in comparisons:
        if len(comparison.balances) > 1:
            _by_period(page, comparison, grades)
    if pairs:
        _by_block(page, pairs, grades, cutoff, grid)
    return page


def _error_header(grades: Sequence[str]) -> list[str]:
    return ["Tonnes %", *(f"{name} {part} %" for name in grades for part in ("grade", "metal"))]


def _errors(errors: Floats) -> list[float]:
    return np.round(errors, 1).tolist()


def _tonnes(balance: Balance, row: int) -> list[int]:
    return [round(balance.estimate[row, 0]), round(balance.actual[row, 0])]


def _annual_check(page: Page, comparisons: Sequence[Comparison], grades: Sequence[str]) -> None:
    names = np.array([name.removesuffix(" %") for name in _error_header(grades)])
    names[0], rows = "tonnes", []
    for comparison in comparisons:
        for years in (each for each in comparison.balances if each.span is Span.YEAR):
            for row, beyond in enumerate(years.beyond_tolerance):
                verdict = f"BEYOND: {', '.join(names[beyond])}" if beyond.any() else "within"
                if not np.isfinite(years.errors[row]).any() and not beyond.any():
                    verdict = "no ore"
                label = years.labels[row] + " (part)" * (not years.is_complete[row])
                rows.append([comparison.name, label, *_errors(years.errors[row, :3]), verdict])
    if rows:
        page.heading(f"Annual check: ±{ANNUAL_TOLERANCE:g}%")
        header = ["Comparison", "Year", *_error_header(grades)[:3], "All measures"]
        page.table(header, rows, "The tolerance is meant for whole years; part of one varies more.")


def _by_period(page: Page, comparison: Comparison, grades: Sequence[str]) -> None:
    page.heading(comparison.name)
    spans = {each.span.label: each for each in comparison.balances if each.span}
    finest = comparison.balances[0]
    caption = (
        f"Errors by {next(iter(spans))}. Dashed lines, where drawn, are the 10% and 90% limits."
    )
    page.figure(error_bars(finest, grades[0]), caption)
    limits = [
        [f"By {name}, {level}", int(balance.is_complete.sum()), *_errors(values)]
        for name, balance in spans.items()
        for level, values in zip(("10%", "90%"), balance.limits, strict=True)
        if np.isfinite(values).any()
    ]
    if limits:
        caption = "Percentiles of the errors of complete periods, where there are four or more."
        page.table(["Limit", "Periods", *_error_header(grades)], limits, caption)
    rows = [
        [
            label + " (part)" * (not balance.is_complete[row]),
            *_tonnes(balance, row),
            balance.estimate[row, 1],
            balance.actual[row, 1],
            *_errors(balance.errors[row, :3]),
        ]
        for balance in spans.values()
        for row, label in enumerate(balance.labels)
    ]
    header = [
        f"{side} {name}" for name in ("tonnes", grades[0]) for side in ("Estimated", "Actual")
    ]
    caption = "The table output has the other grades too." * (len(grades) > 1)
    page.table(["Period", *header, *_error_header(grades)[:3]], rows, caption)


def _by_block(
    page: Page, pairs: BlockPairs, grades: Sequence[str], cutoff: float | None, grid: Grid
) -> None:
    page.heading("Block by block")
    found = list(map(agreement, pairs.estimate, pairs.actual))
    sides = [
        f"{what}, {side}"
        for what in ("Mean", "Dispersion variance")
        for side in ("resource", "control")
    ]
    page.table(
        ["Grade", "Blocks", *sides, "Correlation", "Slope"],
        [[name, *vars(each).values()] for name, each in zip(grades, found, strict=True)],
        "Ore and waste, on the resource model's blocks. A resource variance below grade control's "
        "means a smooth model. A slope below 1 means that high estimates are too high and low ones "
        "too low.",
    )
    page.figure(
        scatter_plots(pairs, grades, found, cutoff),
        "The dashed line is equality; the solid one, the regression.",
    )
    benches, counts = np.unique(
        pairs.blocks // (grid.block_count // grid.benches), return_counts=True
    )
    for bench in np.sort(benches[np.argsort(-counts, kind="stable")[:_MOST_MAPS]])[::-1]:
        page.figure(
            difference_maps(pairs, grades[0], grid, bench), f"Bench {grid.bench_name(bench)}."
        )
    if len(benches) > _MOST_MAPS:
        page.paragraph(
            f"These are the fullest of {len(benches)} benches. The differences model has all."
        )
