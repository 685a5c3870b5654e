"""The page of Check drillholes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from .page import Page

_EXAMPLES = 5


def faults_page(name: str, faults: Mapping[str, np.ndarray], notes: Sequence[str]) -> Page:
    """`faults` are the columns of the table of faults, worst first."""
    page = Page(f"Drillhole check of {name}")
    groups = defaultdict(list)
    for index, key in enumerate(zip(faults["severity"], faults["fault"], strict=True)):
        groups[key].append(index)
    if groups:
        page.table(
            ["Severity", "Fault", "Count", "Holes"],
            [[*key, len(rows), len(set(faults["hole"][rows]))] for key, rows in groups.items()],
            "An error will lose or misplace data, a warning deserves a look, and a note is often "
            "intended.",
        )
    else:
        page.paragraph("No fault was found.")
    page.heading("How the tables were read")
    for note in notes:
        page.paragraph(note)
    if groups:
        page.heading("Examples")
        shown = [row for rows in groups.values() for row in rows[:_EXAMPLES]]
        columns = ("fault", "hole", "depth", "detail", "source", "row")
        page.table(
            [column.title() for column in columns],
            [[faults[column][row] for column in columns] for row in shown],
            f"The first {_EXAMPLES} of each kind. The layer of faults holds them all.",
        )
    return page
