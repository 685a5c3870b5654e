"""The checks of Boucher and Dimitrakopoulos (2012) on one zone, and a verdict on each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Counts, Floats
from ..estimation.decluster import variable_weights, weighted_moments
from ..estimation.fitting import fit_each, fit_model
from ..grid import Grid
from ..runner import Runner
from ..samples import Samples
from . import point_checks
from .block_checks import BlockStatistics, regularised_variograms, sample_profile
from .record import ZoneRecord
from .transform import TransformSettings
from .zone_models import ZoneModel, fit_zone

# At longer lags even a sound simulation follows its one deposit, not the model.
_NEAR = slice(4)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`simulated` is shaped like `expected`, with a last axis of realizations."""

    expected: Floats
    simulated: Floats

    @property
    def gaps(self) -> Floats:
        return self.simulated.mean(axis=-1) - self.expected


@dataclass(frozen=True)
class Check:
    """`worst` names the variable, factor or pair with the largest `value`."""

    name: str
    measure: str
    value: float
    limit: float
    worst: str

    @property
    def verdict(self) -> str:
        if math.isnan(self.value):
            return "not checked"
        return "pass" if self.value <= self.limit else "FAIL"


@dataclass(frozen=True, eq=False)
class Validation:
    """`points` is [point, variable], pooled over realizations. `weights` are the samples'."""

    zone: ZoneModel
    weights: Floats
    points: Floats
    deviations: Floats
    means: Comparison  # [variable]
    pearson: Comparison  # [variable, variable]
    rank: Comparison
    factor_variograms: Comparison  # [axis, lag, factor]
    grade_variograms: Comparison  # [axis, lag, variable, variable]
    profiles: Comparison  # [bench, variable]
    distances: Floats
    factor_crosses: Floats  # [distance, factor, factor]
    coverage: Floats  # [interval, variable]


def validate_zone(
    record: ZoneRecord,
    blocks: Sequence[BlockStatistics],
    grid: Grid,
    discretization: Counts,
    neighbours: int,
    settings: TransformSettings,
    runner: Runner,
) -> Validation:
    """`blocks` has an entry for each realization read. `settings` are the simulation's."""
    zone = fit_zone(record.name, record.samples, settings, record.variogram, runner.step(0, 4))
    samples = zone.samples
    weights = np.ones(len(samples)) if samples.weights is None else samples.weights
    points = record.points.transpose(0, 2, 1).reshape(-1, len(samples.variables))
    means, variances = weighted_moments(samples.values, variable_weights(samples))
    profiles = np.stack([each.means for each in blocks], axis=-1)
    shares = blocks[0].counts / max(blocks[0].counts.sum(), 1)
    pearson, rank = (
        Comparison(
            point_checks.correlations(samples.values, weights, ranked),
            point_checks.correlations(points, np.ones(len(points)), ranked)[..., None],
        )
        for ranked in (False, True)
    )
    of_factors = regularised_variograms(zone.variogram, grid, discretization)
    return Validation(
        zone,
        weights,
        points,
        np.sqrt(np.where(variances > 0, variances, np.nan)),
        Comparison(means, np.einsum("b,bvr->vr", shares, np.nan_to_num(profiles))),
        pearson,
        rank,
        Comparison(np.einsum("alff->alf", of_factors), record.variograms),
        Comparison(
            _expected_of_grades(samples, grid, discretization, runner.step(1, 4)),
            np.stack([each.variograms for each in blocks], axis=-1),
        ),
        Comparison(sample_profile(samples, weights, grid), profiles),
        *point_checks.factor_cross_variograms(zone, weights, runner.step(2, 4)),
        point_checks.held_out_coverage(zone, neighbours, runner.step(3, 4)),
    )


def _expected_of_grades(samples: Samples, grid: Grid, points: Counts, runner: Runner) -> Floats:
    """A coregionalisation has one set of ranges, so it only lends its correlations at each lag."""
    models = fit_each(samples, runner=runner.step(0, 2))
    direct = np.concatenate([regularised_variograms(m, grid, points)[..., 0] for m in models], -1)
    if len(models) == 1:
        return direct[..., None]
    joint = regularised_variograms(fit_model(samples, runner=runner.step(1, 2)), grid, points)
    heights = np.einsum("alvv->alv", joint)
    scales = np.sqrt(direct.clip(0) / np.where(heights > 0, heights, np.nan))
    return joint * scales[..., None] * scales[..., None, :]


def judge(validation: Validation) -> list[Check]:
    """The limits are rules of thumb: a failure is a reason to look at the figure."""
    v, grades = validation, list(validation.zone.samples.variables)
    factors, upper = v.zone.factor_names, np.triu_indices(len(grades), 1)
    pairs, factor_pairs = (
        [f"{names[a]} and {names[b]}" for a, b in zip(*upper, strict=True)]
        for names in (grades, factors)
    )
    of_factors = v.factor_variograms.gaps / v.factor_variograms.expected
    heights = np.sqrt(np.einsum("alvv->alv", v.grade_variograms.expected).clip(0))
    scales = heights[..., None] * heights[..., None, :]
    of_grades = v.grade_variograms.gaps / np.where(scales > 0, scales, np.nan)
    of_grades = _mean_size(of_grades[:, _NEAR], (0, 1))
    crosses = np.fmax.reduce(np.abs(v.factor_crosses), axis=0, initial=np.nan)
    coverage = np.abs(v.coverage - point_checks.INTERVALS[:, None]).max(axis=0)
    relative, in_deviations = (
        "Mean relative gap, up to four blocks apart",
        "in the samples' standard deviations",
    )
    checks = [
        _check("Histograms of points", "Largest gap in cumulative share", 0.1, _gaps(v), grades),
        _check(
            "Means of blocks", f"Gap, {in_deviations}", 0.15, v.means.gaps / v.deviations, grades
        ),
        _check("Pearson correlations", "Largest gap", 0.1, v.pearson.gaps[upper], pairs),
        _check("Rank correlations", "Largest gap", 0.05, v.rank.gaps[upper], pairs),
        _check(
            "Block variograms of factors",
            relative,
            0.15,
            _mean_size(of_factors[:, _NEAR], (0, 1)),
            factors,
        ),
        _check("Block variograms of grades", relative, 0.25, np.diag(of_grades), grades),
        _check("Block cross-variograms", relative, 0.25, of_grades[upper], pairs),
        _check(
            "Factor decorrelation", "Largest cross-variogram", 0.2, crosses[upper], factor_pairs
        ),
        _check(
            "Vertical profiles",
            f"Mean gap, {in_deviations}",
            0.25,
            _mean_size(v.profiles.gaps / v.deviations, (0,)),
            grades if len(v.profiles.expected) > 1 else [],
        ),
        _check("Accuracy on held-out holes", "Largest gap in share inside", 0.1, coverage, grades),
    ]
    return [check for check in checks if check]


def _check(name: str, measure: str, limit: float, gaps: Floats, names: list[str]) -> Check | None:
    if not names:
        return None
    if np.isnan(gaps).all():
        return Check(name, measure, math.nan, limit, "")
    worst = int(np.nanargmax(np.abs(gaps)))
    return Check(name, measure, float(abs(gaps[worst])), limit, names[worst])


def _gaps(validation: Validation) -> Floats:
    values = validation.zone.samples.values
    gaps = np.full(values.shape[1], np.nan)
    for index, rows in enumerate(np.isfinite(values).T if len(validation.points) else ()):
        gaps[index] = point_checks.histogram_gap(
            values[rows, index], validation.weights[rows], validation.points[:, index]
        )
    return gaps


def _mean_size(gaps: Floats, axes: tuple[int, ...]) -> Floats:
    counts = np.isfinite(gaps).sum(axis=axes)
    return np.nansum(np.abs(gaps), axis=axes) / np.where(counts, counts, np.nan)
