"""The dock's figures as rows of text, which the dig plan prints too."""

import math
from collections.abc import Sequence
from html import escape

from ...algorithms.arrays import Booleans, Floats
from ...algorithms.grade_control.classes import goes_to_plant
from ...algorithms.grade_control.review import OptimisedBench
from ...algorithms.grade_control.totals import PLANT, Totals
from ...reports.page import format_number

Row = tuple[str, ...]


def selection_rows(bench: OptimisedBench, classes: Floats, selection: Booleans) -> list[Row]:
    totals = bench.total(classes, selection)
    to_plant = goes_to_plant(classes[selection])
    destination = "Plant" if to_plant.all() else "Plant and dump" if to_plant.any() else "Dump"
    rows: list[Row] = [
        ("Goes to", destination),
        ("Blocks", format_number(totals.blocks())),
        ("Tonnes", format_number(totals.tonnes())),
        *((name, format_number(totals.grade(name))) for name in totals.variables),
        ("Profit as ore", format_number(totals.profit())),
    ]
    return [*rows, ("Probability of ore", _percent(bench.probability_of_ore(selection)))]


def plant_figures(totals: Totals) -> dict[str, float]:
    """Keyed by label, in the order shown."""
    return {
        "Plant tonnes": totals.plant_tonnes,
        **{f"Plant {name}": totals.grade(name, *PLANT) for name in totals.variables},
        "Dilution, %": round(100 * totals.dilution, 2),
        "Ore loss, %": round(100 * totals.ore_loss, 2),
        "Profit": totals.plant_profit,
    }


def bench_rows(bench: OptimisedBench, classes: Floats) -> list[Row]:
    """The optimiser's figure, the reviewed one, and the change."""
    before, after = (plant_figures(bench.total(each)) for each in (bench.classes, classes))
    return [
        (label, format_number(before[label]), format_number(value), _change(value - before[label]))
        for label, value in after.items()
    ]


def html_table(rows: Sequence[Row], header: Row = ()) -> str:
    def line(tag: str, row: Row) -> str:
        cells = "".join(f'<{tag} align="right">{escape(cell)}</{tag}>' for cell in row[1:])
        return f"<tr><td>{escape(row[0])}</td>{cells}</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f'<table width="100%" cellspacing="3">{line("th", header) if header else ""}{body}</table>'
    )


def _percent(fraction: float) -> str:
    return "–" if math.isnan(fraction) else f"{fraction:.0%}"


def _change(amount: float) -> str:
    if not amount or math.isnan(amount):
        return ""
    size = abs(amount)
    return ("+" if amount > 0 else "−") + format_number(size if size >= 1 else float(f"{size:.2g}"))
