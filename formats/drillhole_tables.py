"""Collar, survey and interval tables as the drillhole numerics take them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..algorithms.arrays import Floats, Integers, Objects
from ..algorithms.drillholes.desurvey import (
    Collars,
    DipConvention,
    Surveys,
    detect_convention,
    to_negative_down,
)
from ..algorithms.drillholes.hole_ids import match_holes
from ..algorithms.drillholes.intervals import Intervals
from . import columns
from .columns import Role, find_column, require_column
from .table import Table

_ANY_ID = Role(columns.HOLE.label, "id name", numeric=False)
_NEARLY_LEVEL = 20.0


@dataclass(frozen=True, eq=False)
class HoleTable:
    """A table with a hole id in each row. `used` names the column found for each role."""

    table: Table
    ids: Objects
    used: Mapping[str, str]
    near: Mapping[str, str]

    def describe(self) -> str:
        found = ", ".join(f"{role} in {name}" for role, name in self.used.items())
        return f"'{self.table.name}': {len(self.table):,} rows; {found}."


@dataclass(frozen=True, eq=False)
class IntervalTable(HoleTable):
    intervals: Intervals


@dataclass(frozen=True, eq=False)
class SurveyTable(HoleTable):
    surveys: Surveys


@dataclass(frozen=True, eq=False)
class CollarTable(HoleTable):
    """Every row, repeats and blanks included."""

    collars: Collars


class DrillholeReader:
    """Reads the tables of one database, collars first. `notes` and `doubts` belong in the log.

    Each method takes the columns that the user chose, by role. Unless `strict`, text in a depth or
    an angle is read as no value, for the checker to report.
    """

    def __init__(self, convention: DipConvention | None, strict: bool = True) -> None:
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self._convention, self._strict = convention, strict
        self._known: dict[Role, str] = {}

    def collars(self, table: Table, points: Floats, chosen: Mapping[Role, str]) -> CollarTable:
        optional = (columns.LENGTH, columns.AZIMUTH, columns.DIP)
        used = self._find(table, chosen, (columns.HOLE,), optional)
        lengths, azimuths, dips = (self._numbers(table, used, role) for role in optional)
        dips = self._negative_down(table, np.arange(len(table)), dips)
        ids = table.texts(used[columns.HOLE.label])
        collars = Collars(ids, points, np.where(lengths > 0, lengths, np.nan), azimuths, dips)
        return CollarTable(table, ids, used, {}, collars)

    def surveys(self, table: Table, holes: Objects, chosen: Mapping[Role, str]) -> SurveyTable:
        options = columns.candidates(table, columns.DEPTH)
        starts = [name for name in options if columns.name_score(name, columns.FROM)]
        if len(options) > 1 and starts and not chosen.get(columns.DEPTH):
            chosen = {**chosen, columns.DEPTH: starts[0]}  # Surveys kept as from-to runs.
        roles = (columns.DEPTH, columns.AZIMUTH, columns.DIP)
        used = self._find(table, chosen, (columns.HOLE, *roles))
        ids = table.texts(used[columns.HOLE.label])
        match = match_holes(ids, holes)
        depths, azimuths, dips = (self._numbers(table, used, role) for role in roles)
        dips = self._negative_down(table, match.holes, dips)
        surveys = Surveys(match.holes, depths, azimuths, dips)
        return SurveyTable(table, ids, used, match.near, surveys)

    def intervals(
        self, table: Table, holes: Objects | None, chosen: Mapping[Role, str]
    ) -> IntervalTable:
        """Without `holes`, each distinct id is a hole, numbered in order of appearance."""
        used = self._find(table, chosen, (columns.HOLE, columns.FROM, columns.TO))
        ids = table.texts(used[columns.HOLE.label])
        if holes is None:
            holes = np.array([hole for hole in dict.fromkeys(ids.tolist()) if hole], object)
        match = match_holes(ids, holes)
        starts, ends = (self._numbers(table, used, role) for role in (columns.FROM, columns.TO))
        return IntervalTable(table, ids, used, match.near, Intervals(match.holes, starts, ends))

    def _find(
        self,
        table: Table,
        chosen: Mapping[Role, str],
        required: tuple[Role, ...],
        optional: tuple[Role, ...] = (),
    ) -> dict[str, str]:
        used: dict[str, str] = {}
        for role in (*required, *optional):
            name = chosen.get(role) or self._fallback(table, role)
            find = require_column if role in required else find_column
            found = find(table, role, name, list(used.values()))
            if found and (name or role in required or table.is_numeric(found, may_be_padded=True)):
                used[role.label] = found
                self._known.setdefault(role, found)
        return used

    def _fallback(self, table: Table, role: Role) -> str | None:
        """Where names do not decide: the name that an earlier table used, or a plain 'ID'."""
        options = columns.candidates(table, role)
        if len(options) == 1:
            return None
        if self._known.get(role) in (options or table.columns):
            return self._known[role]
        return find_column(table, _ANY_ID) if role is columns.HOLE and not options else None

    def _numbers(self, table: Table, used: Mapping[str, str], role: Role) -> Floats:
        if role.label not in used:
            return np.full(len(table), np.nan)
        column = used[role.label]
        numbers = table.numbers(column) if self._strict else table.parse(column)[0]
        if (
            role is columns.AZIMUTH
            and not ((numbers < 0) & (numbers > -180) & (numbers != -99)).any()
        ):
            numbers[numbers == -99] = np.nan  # A direction only among other signed azimuths.
        return numbers

    def _negative_down(self, table: Table, holes: Integers, dips: Floats) -> Floats:
        if np.isnan(dips).all():
            return dips
        convention = self._convention or detect_convention(holes, dips)
        turned = to_negative_down(dips, convention)
        rising = len(np.unique(holes[(turned > 0) & (turned <= 90) & (holes >= 0)]))
        note = f"'{table.name}': dips are {convention.value}"
        note += " (as set)" if self._convention else " (detected)"
        note += f", and {rising:,} hole(s) point upward." if rising else "."
        is_level = np.nanmin(dips) >= 0 and np.nanmedian(dips) < _NEARLY_LEVEL
        if self._convention or not (rising or is_level):
            self.notes.append(note)
        else:
            level = " Most holes are then nearly level." if is_level else ""
            self.doubts.append(f"{note}{level} If that is wrong, set the dip convention.")
        return turned
