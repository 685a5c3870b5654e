"""The input of grade control and of dig limits, bench by bench."""

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.grade_control.ledger import Bench
from ...algorithms.grade_control.variables import PROBABILITY, PROFIT
from ...formats.block_model import BlockModel
from ..job import Job
from .rock import chosen_grades, read_tonnage
from .stages import Stages

# Files mark blocks without a value by 1E31 or the least float, and do not always say so.
_NO_VALUE = 1e30


class ProfitModel:
    def __init__(self, job: Job, model: BlockModel, stages: Stages) -> None:
        self.model, self.grid, self.stages = model, model.grid, stages
        self.variable = model.variable(job.text("VARIABLE"), PROFIT)
        job.log(f"Profit is '{self.variable}' of '{model.name}': {self.grid}.")
        self.tonnage = read_tonnage(job, model)
        self.grades = chosen_grades(job, model, (self.variable, *self.tonnage.variables))
        if PROBABILITY in model.variables:
            self.grades.append(PROBABILITY)

    def profit_and_stages(self, number: int) -> tuple[Floats, Floats]:
        profit, stages = self.model.read_bench(self.variable, number), self.stages.read(number)
        return self.stages.within(np.where(np.abs(profit) < _NO_VALUE, profit, np.nan), stages)

    def bench(self, number: int) -> Bench:
        profit, stages = self.profit_and_stages(number)

        def inside(values: Floats) -> Floats:
            return np.where(np.isnan(profit), np.nan, values)

        grades = {name: inside(self.model.read_bench(name, number)) for name in self.grades}
        return Bench(profit, inside(self.tonnage.read(self.model, number)), grades, stages)

    def nothing_to_classify(self) -> InputError:
        where = f" inside a {self.stages.word}" if self.stages.is_limit else ""
        return InputError(
            f"No block of '{self.model.name}'{where} has a value of '{self.variable}'. "
            "Check the variable, and that the inputs cover the same ground and benches."
        )
