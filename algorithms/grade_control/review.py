"""A geologist's overrides on top of an optimised bench, which itself never changes."""

import enum
import functools
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Booleans, Floats
from ..grid import Grid
from .classes import classify, goes_to_plant
from .ledger import Bench
from .regions import dig_regions
from .totals import Totals, ratio, total_by_class
from .tracing import trace_labels


class Pick(enum.Enum):
    """What one click selects."""

    UNIT = "Unit"
    POLYGON = "Polygon"
    BLOCK = "Block"


@dataclass(frozen=True)
class Override:
    """Blocks sent to the other destination. Undoing one keeps it, with the time in `undone`.

    `blocks` are flat indices in the bench whose `OptimisedBench.basis` is `basis`.
    """

    number: int
    time: str
    author: str
    model: str
    bench: float
    basis: str
    blocks: tuple[int, ...]
    to_plant: bool
    reason: str
    tonnes: float
    profit_change: float
    undone: str = ""


@dataclass(frozen=True, eq=False)
class DigPolygon:
    name: str
    outline: shapely.Polygon
    to_plant: bool
    totals: Totals


@dataclass(frozen=True, eq=False)
class OptimisedBench(Bench):
    """Arrays are `[row, column]`, and NaN where the model has no such value."""

    grid: Grid
    floor: float
    classes: Floats
    units: Floats
    ore_probability: Floats

    @functools.cached_property
    def basis(self) -> str:
        """A digest of the result, so that an override never lands on another run's blocks."""
        place = (*self.grid.origin[:2], *self.grid.size, self.grid.azimuth, self.floor)
        digest = hashlib.sha256(" ".join(f"{number + 0.0:.3f}" for number in place).encode())
        digest.update(f" {self.classes.shape[1]} ".encode())
        for values in (self.classes, self.profit):
            digest.update((np.nan_to_num(values) + 0.0).astype("<f4").tobytes())
        return digest.hexdigest()[:16]

    def reviewed(self, overrides: Sequence[Override]) -> Floats:
        """The classes once this bench's standing overrides are applied in order."""
        to_plant = goes_to_plant(self.classes)
        changed = np.zeros_like(to_plant)
        for override in self.standing(overrides):
            to_plant.flat[list(override.blocks)] = override.to_plant
            changed.flat[list(override.blocks)] = True
        return np.where(changed, classify(self.profit, to_plant), self.classes)

    def standing(self, overrides: Sequence[Override]) -> list[Override]:
        return [each for each in overrides if each.basis == self.basis and not each.undone]

    def total(self, classes: Floats, among: Booleans | None = None) -> Totals:
        chosen = classes if among is None else np.where(among, classes, np.nan)
        return total_by_class(chosen, self.profit, self.tonnes, self.grades)

    def probability_of_ore(self, among: Booleans) -> float:
        """The mean over these blocks, weighted by tonnes."""
        known = among & np.isfinite(self.ore_probability) & np.isfinite(self.tonnes)
        mass = self.tonnes[known].astype(float)
        return ratio(float(mass @ self.ore_probability[known]), float(mass.sum()))

    def grown(self, touched: Booleans, pick: Pick, classes: Floats) -> Booleans:
        """The whole of each unit or polygon that `touched` has a block in."""
        inside = np.isfinite(classes)
        if pick is Pick.BLOCK:
            return touched & inside
        by_unit = pick is Pick.UNIT and np.isfinite(self.units).any()
        groups = self.units if by_unit else dig_regions(self, classes)
        return inside & (touched | np.isin(groups, groups[touched & inside]))

    def dig_polygons(self, classes: Floats) -> list[DigPolygon]:
        """Connected ground of one destination and stage: ore from the heaviest, then waste."""
        regions = dig_regions(self, classes)
        labels, outlines = trace_labels(regions, self.grid)
        totals = self.totals(classes, regions)
        is_ore = np.zeros(len(labels), dtype=bool)
        is_ore[regions[goes_to_plant(classes)]] = True
        polygons = []
        for to_plant, letter in ((True, "O"), (False, "W")):
            members = sorted(np.flatnonzero(is_ore == to_plant), key=lambda i: -totals[i].tonnes())
            polygons += [
                DigPolygon(
                    f"{letter}{number}", self._corners_only(outlines[i]), to_plant, totals[i]
                )
                for number, i in enumerate(members, start=1)
            ]
        return polygons

    def _corners_only(self, outline: shapely.Polygon) -> shapely.Polygon:
        # A surveyor pegs corners, not the points along a side where a neighbour turns.
        return shapely.simplify(outline, 1e-3 * min(self.grid.size[:2]))
