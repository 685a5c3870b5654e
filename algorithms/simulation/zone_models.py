"""What is fitted to the samples of one zone: weights, the transform and the factors' variograms."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..estimation.decluster import decluster
from ..estimation.fitting import fit_each
from ..estimation.kriging import merge_duplicates
from ..estimation.model import VariogramModel, combine_models
from ..phrases import dimensions
from ..runner import Runner
from ..samples import Samples
from .transform import Transform, TransformSettings, fit_transform


@dataclass(frozen=True, eq=False)
class ZoneModel:
    """`samples` carry their weights, and `factors` is (samples, factors). One zone has no name."""

    name: str
    samples: Samples
    factors: Floats
    transform: Transform
    variogram: VariogramModel
    notes: tuple[str, ...]

    @property
    def factor_names(self) -> list[str]:
        variables = self.samples.variables
        if len(variables) == 1:
            return [f"{variables[0]} score"]
        return [f"MAF {number}" for number in range(1, len(variables) + 1)]


def fit_zone(
    name: str,
    samples: Samples,
    settings: TransformSettings,
    saved: VariogramModel | None = None,
    runner: Runner | None = None,
) -> ZoneModel:
    """A `saved` model, of scores or of factors, replaces the fitted variograms."""
    runner, notes = runner or Runner(), []
    given, samples = len(samples), merge_duplicates(samples)[0]
    if len(samples) < given:
        notes.append(f"{given - len(samples):,} samples were averaged with another at their place.")
    if samples.weights is None:
        declustering = decluster(samples.coordinates)
        samples = dataclasses.replace(samples, weights=declustering.weights)
        cell = dimensions(declustering.cell[: 3 - samples.is_flat], 4)
        notes.append(f"Declustered in cells of {cell}.")
    if saved is not None:
        saved.require_space("scores", "factors")
        saved.require_sill("Simulation")
        saved = saved.select(samples.variables)
        settings = dataclasses.replace(settings, maf=saved.maf)
    fitted = fit_transform(samples, settings, runner.step(0, 2))
    maf = fitted.transform.maf
    if saved is None:
        factors = dataclasses.replace(samples, values=fitted.factors)
        variogram = _joined(fit_each(factors, True, runner.step(1, 2)), samples.variables, maf)
    else:
        variogram = saved if saved.space == "factors" else _of_factors(saved, maf)
    return ZoneModel(
        name, samples, fitted.factors, fitted.transform, variogram, (*notes, *fitted.notes)
    )


def _joined(
    models: list[VariogramModel], variables: tuple[str, ...], maf: Floats
) -> VariogramModel:
    if len(variables) == 1:
        return combine_models(models, variables, "scores")
    return combine_models(models, variables, "factors", maf)


def _of_factors(scores: VariogramModel, maf: Floats) -> VariogramModel:
    """The direct variograms that a coregionalisation of the scores gives the factors."""
    if len(maf) == 1:
        return scores
    structures = tuple(
        dataclasses.replace(part, sill=np.diag(np.diag(maf.T @ part.sill @ maf).clip(0)))
        for part in scores.structures
    )
    return VariogramModel(scores.variables, structures, "factors", maf)
