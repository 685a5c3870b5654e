"""From grades to independent Gaussian factors, and back."""

import functools
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..runner import Runner
from ..samples import Samples
from .calibration import Known, calibrate
from .imputation import fill_missing
from .log_ratios import LogRatios, fit_log_ratios
from .maf import MafLag, fit_maf, score_correlations
from .pursuit import Pursuit, fit_pursuit
from .scores import mix_and_look_up, normal_scores

METHODS = ("scores", "ppmt", "logratio", "logratio_ppmt")
_FEWEST_ASSAYS = 3
_LARGEST_MEAN, _LARGEST_VARIANCE = 0.3, 2.0
_NO_PURSUIT = (
    "PPMT was left out, because it could not make these samples Gaussian and would bias the "
    "grades. That happens when one grade is nearly a function of another: leave that one out."
)


@dataclass(frozen=True, eq=False)
class TransformSettings:
    """`method` is one of `METHODS`. A saved `maf` matrix replaces the one fitted at `lag`."""

    method: str = "scores"
    total: float | None = None
    lag: MafLag = field(default_factory=MafLag)
    maf: Floats | None = None
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Transform:
    """`factors = scores @ maf`; `tables` is float32 [variable, node] and reverts the scores."""

    variables: tuple[str, ...]
    tables: Floats
    maf: Floats
    pursuit: Pursuit | None = None
    log_ratios: LogRatios | None = None

    @functools.cached_property
    def _mixing(self) -> Floats:
        return np.ascontiguousarray(np.linalg.inv(self.maf).T, np.float32)

    def to_grades(self, factors: Floats, out: Floats | None = None) -> Floats:
        """Float32 grades [variable, point] from factors [factor, point]. `out` is another array."""
        factors = np.require(factors, np.float32, ["C", "W"])
        grades = np.empty_like(factors) if out is None else out
        if factors.ndim != 2 or len(factors) != len(self.maf) or grades.shape != factors.shape:
            raise ValueError(f"Factors and grades need {len(self.maf)} rows of one length.")
        mixing = self._mixing
        if self.pursuit is not None:
            factors = np.einsum("vf,fp->vp", mixing, factors, order="C")
            self.pursuit.undo(factors)
            mixing = self.pursuit.colouring
        mix_and_look_up(np.ascontiguousarray(mixing, np.float32), self.tables, factors, grades)
        if self.log_ratios is not None:
            self.log_ratios.revert(grades)
        return grades


@dataclass(frozen=True, eq=False)
class FittedTransform:
    """`factors` is (samples, factors), without gaps. `lag` is None where no MAF was fitted."""

    transform: Transform
    factors: Floats
    lag: MafLag | None
    notes: tuple[str, ...]


def fit_transform(
    samples: Samples, settings: TransformSettings | None = None, runner: Runner | None = None
) -> FittedTransform:
    """Fit the transform to samples that carry their declustering weights."""
    settings, runner = settings or TransformSettings(), runner or Runner()
    _check(samples, settings)
    variables, coordinates = samples.variables, samples.coordinates
    weights = np.ones(len(samples)) if samples.weights is None else samples.weights
    weights = np.maximum(weights, 1e-9 * weights.max())
    generator = np.random.default_rng(settings.seed)

    values = fill_missing(samples, weights, generator, runner)
    log_ratios = None
    if "logratio" in settings.method:
        log_ratios = fit_log_ratios(samples.values, variables, settings.total)
        values = log_ratios.to_shares(values)
    columns = [normal_scores(column, weights, coordinates, generator) for column in values.T]
    scores = np.column_stack([column for column, _ in columns])
    tables = np.array([table for _, table in columns], np.float32)
    runner.check()

    correlations = score_correlations(scores, weights, variables)
    pursuit = None
    setbacks: tuple[str, ...] = ()
    if "ppmt" in settings.method and len(variables) > 1:
        steps, points = fit_pursuit(scores, correlations, weights, generator, runner.part(0, 0.4))
        known = Known(scores, points, weights, tables)
        steps, calibrated_tables, points = calibrate(steps, known, runner.part(0.4, 1))
        if _is_standard(points, weights):
            pursuit, tables, scores = steps, calibrated_tables, points
            # The steps are calibrated for standard normal points, so MAF may only turn them.
            correlations = np.eye(len(variables))
        else:
            setbacks = (_NO_PURSUIT,)
    if settings.maf is not None:
        maf, lag = np.asarray(settings.maf, float), None
    elif len(variables) == 1:
        maf, lag = np.ones((1, 1)), None
    else:
        maf, lag = fit_maf(scores, correlations, coordinates, settings.lag)
    transform = Transform(variables, tables, maf, pursuit, log_ratios)
    return FittedTransform(transform, scores @ maf, lag, _notes(samples, transform, lag) + setbacks)


def _is_standard(points: Floats, weights: Floats) -> bool:
    """Whether the points are near enough to standard normal to condition a simulation."""
    mean = np.linalg.norm(np.average(points, axis=0, weights=weights), np.inf)
    variance = np.linalg.eigvalsh(np.cov(points.T, aweights=weights, bias=True))[-1]
    return bool(mean <= _LARGEST_MEAN and variance <= _LARGEST_VARIANCE)


def _check(samples: Samples, settings: TransformSettings) -> None:
    if settings.method not in METHODS:
        raise InputError(f"The transform must be one of {METHODS}, not {settings.method!r}.")
    for name, column in zip(samples.variables, samples.values.T, strict=True):
        if np.isinf(column).any():
            raise InputError(f"{name} has infinite values. Correct them or leave them empty.")
        if (assays := int(np.isfinite(column).sum())) < _FEWEST_ASSAYS:
            raise InputError(
                f"{name} has a value in only {assays} samples, too few for a histogram. "
                "Leave the variable out, or add samples."
            )
    count = len(samples.variables)
    if settings.maf is not None and (
        np.shape(settings.maf) != (count, count)
        or not np.isfinite(settings.maf).all()
        or np.linalg.matrix_rank(settings.maf) < count
    ):
        raise InputError(
            f"The model's MAF matrix must be an invertible {count} × {count} matrix, for "
            f"{', '.join(samples.variables)}. Use a model saved for these variables."
        )


def _notes(samples: Samples, transform: Transform, lag: MafLag | None) -> tuple[str, ...]:
    notes = []
    for name, column in zip(samples.variables, samples.values.T, strict=True):
        if missing := int(np.isnan(column).sum()):
            notes.append(
                f"{name} is missing in {missing:,} of {len(column):,} samples. They are kept, "
                f"with {name} drawn from their other assays and their neighbours."
            )
        if np.nanmin(column) == np.nanmax(column):
            notes.append(f"{name} is {np.nanmax(column):g} in every sample, and so in every block.")
    if transform.log_ratios is not None:
        total = transform.log_ratios.total
        notes.append(f"Log-ratios keep {' + '.join(samples.variables)} within {total:g}.")
        if above := int((np.nansum(samples.values, axis=1) > total * (1 + 1e-9)).sum()):
            notes.append(f"{above:,} samples add up to more than that, and were scaled down to it.")
    if transform.pursuit is not None:
        notes.append(f"PPMT took {len(transform.pursuit.directions)} steps.")
    if lag is not None:
        notes.append(f"MAF lag: {lag}.")
    return tuple(notes)
