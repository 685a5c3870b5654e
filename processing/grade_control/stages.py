"""Pit stages and blasts: the parts of a bench that are mined apart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...algorithms.arrays import Floats
from ...algorithms.errors import InputError
from ...algorithms.grid import Grid
from ...formats.block_model import BlockModel
from ...formats.columns import words as name_words
from ..job import Job

STAGE_WORDS = ("stage", "phase", "pushback", "cutback", "pit", "period")
_MOST_STAGES = 2000


@dataclass(frozen=True)
class Stages:
    """`read(bench)` gives each block's stage, or NaN. With `is_limit`, only those are mined."""

    read: Callable[[int], Floats]
    names: Mapping[int, str] = field(default_factory=dict)
    word: str = "stage"
    is_limit: bool = False
    is_given: bool = True

    def within(self, profit: Floats, stages: Floats) -> tuple[Floats, Floats]:
        """Both arrays, with NaN for blocks that are not mined."""
        mined = np.isfinite(profit) & ~(np.isnan(stages) & self.is_limit)
        return np.where(mined, profit, np.nan), np.where(mined, stages, np.nan)


def no_stages(grid: Grid) -> Stages:
    return Stages(lambda _: np.full(grid.shape[1:], np.nan, np.float32), is_given=False)


def read_stages(job: Job, model: BlockModel) -> Stages:
    """`model` is the input, or the first of its realizations."""
    is_limit = job.flag("STAGES_ONLY")
    if job.given("STAGES") or job.given("STAGE_VARIABLE"):
        read, names = read_numbering(job, model, "STAGES", "STAGE_VARIABLE", STAGE_WORDS)
        return Stages(read, names, is_limit=is_limit)
    return no_stages(model.grid)


def read_numbering(
    job: Job, reference: BlockModel, parameter: str, variable_parameter: str, words: Sequence[str]
) -> tuple[Callable[[int], Floats], Mapping[int, str]]:
    """A reader of stages or periods from a block model, and their names if they have any."""
    model = job.aligned_model(parameter, reference) if job.given(parameter) else reference
    variable = model.variable(job.text(variable_parameter), named_like(model.variables, words))
    job.log(f"Each block's {words[0]} is '{variable}' of '{model.name}'.")

    def read(bench: int) -> Floats:
        values = model.read_bench(variable, bench)
        # Mine planning programs write -1 or -99 outside the pit.
        values[(values < 0) | (values > 1e30)] = np.nan
        distinct = np.unique(values[~np.isnan(values)])
        if (distinct % 1 != 0).any() or len(distinct) > _MOST_STAGES:
            raise InputError(
                f"'{variable}' of '{model.name}' cannot be the {words[0]}, which is one of at most "
                f"{_MOST_STAGES:,} whole numbers on a bench. Set {job.label(variable_parameter)} "
                f"to one of: {', '.join(model.variables)}."
            )
        return values

    return read, model.codes.get(variable, {})


def named_like(names: Sequence[str], words: Sequence[str]) -> str | None:
    """The name that is the earliest of `words`, or else that holds it among its own."""
    exact = (name for word in words for name in names if name.casefold() == word)
    partly = (name for word in words for name in names if word in name_words(name))
    return next(exact, None) or next(partly, None)
