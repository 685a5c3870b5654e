"""Grade control repeated on every realization, and one fixed classification scored on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats
from ..runner import Runner
from .blast_holes import BlastHoles
from .classes import classify
from .economics import Blocks, Economics
from .ledger import Bench
from .totals import PLANT, Totals
from .units import UnitRules, form_units

PERCENTILES = (10, 50, 90)


class Case(Enum):
    CONTROLLED = "Grade control"
    FIXED = "Fixed classification"
    FREE = "Free selection"


@dataclass(frozen=True, eq=False)
class Practice:
    """How the mine selects. Without `holes` it knows every block's grade."""

    economics: Economics
    rules: UnitRules
    start: tuple[float, float]
    holes: BlastHoles | None = None


@dataclass(frozen=True, eq=False)
class BenchPlan:
    """What is the same in every realization. `fixed` is 1 for the plant, 0 for the dump, or NaN."""

    number: int
    mined: Booleans
    stages: Floats
    fixed: Floats


class Outcome(NamedTuple):
    """The classes under grade control, and each case's totals by stage."""

    classes: Floats
    totals: dict[tuple[Case, float], Totals]


def block_profit(blocks: Blocks, economics: Economics) -> Floats:
    """In float32, as a profit model would store it."""
    return (blocks.tonnes * economics.per_tonne(blocks.grades)).astype(np.float32)


def control_realization(
    numbered: tuple[int, Blocks],
    plan: BenchPlan,
    practice: Practice,
    is_cancelled: Callable[[], bool] | None = None,
) -> Outcome:
    """Select on what the mine would know, and count what it would truly get."""
    realization, blocks = numbered
    profit = believed = np.where(plan.mined, block_profit(blocks, practice.economics), np.nan)
    bench = Bench(profit, blocks.tonnes, blocks.grades, plan.stages)
    if practice.holes:
        generator = np.random.default_rng([practice.rules.seed, plan.number, realization, 1])
        valued = {name: blocks.grades[name] for name in practice.economics.variables}
        estimates = practice.holes.estimate(valued, plan.mined, generator)
        believed = block_profit(Blocks(blocks.tonnes, estimates), practice.economics)
    stages, zones = bench.zones()
    runner = Runner(threads=1, is_cancelled=is_cancelled or bool)
    units = form_units(believed, practice.rules, practice.start, zones, plan.number, runner)
    classes = {
        Case.CONTROLLED: classify(profit, units.to_plant),
        Case.FIXED: classify(np.where(np.isnan(plan.fixed), np.nan, profit), plan.fixed == 1),
        Case.FREE: classify(profit, profit > 0),
    }
    totals = {
        (case, stage): by_stage
        for case, sorted_blocks in classes.items()
        for stage, by_stage in zip(stages, bench.totals(sorted_blocks, zones), strict=True)
    }
    return Outcome(classes[Case.CONTROLLED], totals)


class RiskLedger:
    """Totals by case, stage and realization, summed over benches."""

    def __init__(self, count: int, grades: Sequence[str]) -> None:
        self.count, self.grades = count, tuple(grades)
        self._totals: dict[tuple[Case, float], list[Totals]] = {}

    def add(self, realization: int, outcome: Outcome) -> None:
        for key, totals in outcome.totals.items():
            if key not in self._totals:
                self._totals[key] = [Totals.empty(self.grades)] * self.count
            self._totals[key][realization] += totals

    @property
    def stages(self) -> list[float]:
        return sorted({stage for _, stage in self._totals})

    def measures(self, case: Case, stage: float | None = None) -> Floats:
        """`[realization, measure]`: plant tonnes, each grade, dilution %, ore loss % and profit."""
        chosen = (self._totals[case, one] for one in self.stages if stage in (None, one))
        rows = []
        for parts in zip(*chosen, strict=True):
            totals = sum(parts[1:], parts[0])
            grades = (totals.grade(name, *PLANT) for name in self.grades)
            shares = 100 * totals.dilution, 100 * totals.ore_loss
            rows.append([totals.plant_tonnes, *grades, *shares, totals.plant_profit])
        return np.array(rows)

    def percentiles(self, case: Case, stage: float | None = None) -> Floats:
        """`[percentile, measure]`, each measure ranked by itself, where it has a value.

        P10 is the low value.
        """
        columns = [values[~np.isnan(values)] for values in self.measures(case, stage).T]
        ranked = [np.percentile(one if one.size else [np.nan], PERCENTILES) for one in columns]
        return np.transpose(ranked)
