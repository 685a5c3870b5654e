"""GSLIB (Geo-EAS) tables: a title, the number of variables, their names, then the values."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.runner import Runner
from .cells import Cells, is_number, pack
from .table import Table, unique_names

_CHUNK_LINES = 20_000


def gslib_header(lines: list[str]) -> list[str] | None:
    """The names of the variables, or None if these first lines are not GSLIB's."""
    second = lines[1].split() if len(lines) > 2 else []
    if not second or not re.fullmatch(r"[0-9]{1,4}", second[0]):
        return None
    if any(0 < lines[0].count(mark) == lines[1].count(mark) for mark in ";,|\t"):
        return None  # A header and a row that begins with a number such as 1 005.
    names = [line.strip() for line in lines[2 : 2 + int(second[0])]]
    if not names or len(names) < int(second[0]) or not all(names):
        return None
    if any(2 * sum(map(is_number, name.split())) > len(name.split()) for name in names):
        return None
    return names


def read_gslib(name: str, variables: list[str], lines: Iterator[str], runner: Runner) -> Table:
    """`lines` start at the title. A record may run over several lines, as Fortran allows."""
    width = len(variables)
    preamble = list(itertools.islice(lines, 2 + width))
    packs: list[list[str]] = [[] for _ in variables]
    pending: list[str] = []
    starts, line, filled = [], len(preamble), 0
    while chunk := list(itertools.islice(lines, _CHUNK_LINES)):
        runner.check()
        rows = [text.replace(",", " ").replace("\x1a", "").split() for text in chunk]
        counts = np.fromiter(map(len, rows), int, len(rows))
        before = (filled + np.cumsum(counts) - counts) % width
        if width > 1 and (overrun := np.flatnonzero(before + counts > width)).size:
            raise _uneven(name, width, line + 1 + max(overrun[0] - (before[overrun[0]] > 0), 0))
        begun = counts if width == 1 else (before == 0) & (counts > 0)
        starts.append(np.repeat(line + 1 + np.arange(len(rows)), begun.astype(int)))
        pending += itertools.chain.from_iterable(rows)
        filled = len(pending) % width
        if whole := len(pending) - filled:
            for position, column in enumerate(packs):
                column.append(pack(pending[position:whole:width]))
        pending, line = pending[whole:], line + len(rows)
    if pending:
        raise _uneven(name, width, np.concatenate(starts)[-1])
    if not packs[0]:
        raise InputError(f"'{name}' has a header but no rows of data. Export the table again.")
    numbers = np.concatenate(starts)
    cells = [Cells(tuple(column), len(numbers)) for column in packs]
    data = dict(zip(unique_names(variables), cells, strict=True))
    return Table(name, data, numbers, gslib_header=(preamble[0].strip(), preamble[1].strip()))


def _uneven(name: str, width: int, line: int) -> InputError:
    return InputError(
        f"'{name}' declares {width} variables, but row {line} does not hold {width} values. "
        "A GSLIB file needs a value, such as -999, for every variable, and decimal points."
    )
