"""Schedule tables: the period in which a stage, a bench, or a bench of a stage is mined."""

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.grade_control.schedule import ScheduleRow
from .columns import Role, find_column
from .table import Table

_NUMBERING = "id no nr num number name"
STAGE = Role("stage", "stage phase pushback cutback fase", "pit", _NUMBERING, numeric=False)
BLAST = Role("blast", "blast shot pattern", "name", _NUMBERING, numeric=False)
BENCH = Role(
    "floor of the bench",
    "bench floor toe banco",
    "rl level elevation elev z",
    "bench floor toe rl level elevation elev",
    "height width crest top count",
)
PERIOD = Role("period", "period periodo", "year month quarter week sequence order", _NUMBERING)

# Block models hold whole numbers exactly up to here.
LARGEST_NUMBER = 2**24


def schedule_rows(table: Table) -> list[ScheduleRow]:
    """The rows that have a period."""
    period, stage, bench = (_column(table, role) for role in (PERIOD, STAGE, BENCH))
    if not period or not (stage or bench):
        raise InputError(
            f"'{table.name}' is not a schedule: its columns are {table.listing()}. It needs one "
            "named Period, and one named Stage or Bench."
        )
    periods = table.numbers(period)
    known = ~np.isnan(periods)
    for index in np.flatnonzero(known & ((periods % 1 != 0) | (np.abs(periods) > LARGEST_NUMBER))):
        raise InputError(
            f"{table.place(period, index)} holds {periods[index]:.10g}. A period is a whole number "
            "of at most seven digits, such as 3 or 2031."
        )
    if not known.any():
        raise InputError(f"'{table.name}' has no period in its column '{period}'. Fill it in.")
    floors = table.numbers(bench) if bench else np.full(len(table), np.nan)
    stages = _stage_names(table, stage) if stage else [""] * len(table)
    return [ScheduleRow(stages[i], floors[i], int(periods[i])) for i in np.flatnonzero(known)]


def _column(table: Table, role: Role) -> str | None:
    try:
        return find_column(table, role)
    except InputError as error:
        raise InputError(
            f"Several columns of '{table.name}' could be the {role.label}: it has "
            f"{table.listing()}. Rename or remove the spare one."
        ) from error


def _stage_names(table: Table, column: str) -> list[str]:
    numbers, texts = table.parse(column)[0].tolist(), table.texts(column)
    return [
        text if np.isnan(number) else f"{number:.15g}"
        for number, text in zip(numbers, texts, strict=True)
    ]
