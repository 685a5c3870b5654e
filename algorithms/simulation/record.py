"""What a simulation keeps beside its realizations, so that they can be validated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..estimation.model import VariogramModel
from ..samples import Samples
from .engine import CHECKED_REALIZATIONS, Batch, Plan
from .zone_models import ZoneModel


@dataclass(frozen=True, eq=False)
class ZoneRecord:
    """`factors` are the samples', and `points` [point, variable, realization] simulated grades.

    `blocks` holds each point's block, and `variograms` [axis, lag, factor, realization] those of
    the factors' block averages.
    """

    name: str
    samples: Samples
    variogram: VariogramModel
    factors: Floats
    points: Floats
    blocks: Integers
    variograms: Floats


def make_records(
    plan: Plan, models: Sequence[ZoneModel], batches: Sequence[Batch]
) -> list[ZoneRecord]:
    checked = [batch for batch in batches if batch.realizations.start < CHECKED_REALIZATIONS]
    points = np.concatenate([batch.points for batch in checked], axis=-1)
    variograms = np.concatenate([batch.variograms for batch in checked], axis=-1)
    blocks = plan.kept[:, 0]
    zones = batches[0].zones.ravel()[blocks]
    return [
        ZoneRecord(
            model.name,
            model.samples,
            model.variogram,
            model.factors,
            points[zones == index + 1, :, :CHECKED_REALIZATIONS],
            blocks[zones == index + 1],
            variograms[index, ..., :CHECKED_REALIZATIONS],
        )
        for index, model in enumerate(models)
    ]
