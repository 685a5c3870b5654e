"""The zones of a block model, and the samples of each."""

from dataclasses import dataclass

import numpy as np

from ...algorithms.arrays import Booleans, Integers
from ...algorithms.errors import InputError
from ...algorithms.samples import Samples
from ...formats.block_model import BlockModel
from ..job import Job

MOST_ZONES = 255


@dataclass(frozen=True, eq=False)
class Zone:
    """A model without zones has one, with no code and no name."""

    code: int | None
    name: str
    samples: Samples

    @property
    def where(self) -> str:
        return f" in zone {self.name}" if self.name else ""


def read_zones(job: Job, model: BlockModel, samples: Samples) -> tuple[Integers, list[Zone]]:
    """The zones that have samples, and each block's place among them from 1, or 0."""
    variable = _zone_variable(job, model)
    numbers, codes = _read_numbers(job, model, variable)
    if not codes:
        raise InputError(
            f"Block model '{model.name}' has no block with a value of "
            f"{variable or model.variables[0]}, so there is nothing to simulate."
        )
    if variable is None or (len(codes) == 1 and job.given("DOMAINS")):
        return numbers, [Zone(None, "", samples)]
    blocks = model.grid.locate(samples.coordinates)
    located = np.where(blocks >= 0, numbers.ravel()[blocks], 0)
    zones, unused = [], np.ones(len(samples), bool)
    renumbering = np.zeros(len(codes) + 1, np.uint8)
    names = {code: model.codes.get(variable, {}).get(code, str(code)) for code in sorted(codes)}
    for code, name in names.items():
        number = codes.index(code) + 1
        rows = located == number if samples.domains is None else _of_domain(samples, code, name)
        if rows.any():
            zones.append(Zone(code, name, samples.select(rows)))
            renumbering[number], unused = len(zones), unused & ~rows
        else:
            job.warn(f"Zone {name} has no samples, so its blocks get no value.")
    if not zones:
        raise _unmatched(job, model, variable, list(names.values()), samples)
    if unused.any():
        job.warn(f"{unused.sum():,} samples belong to no zone of the model, and were set aside.")
    for bench in numbers:
        bench[:] = renumbering[bench]
    return numbers, zones


def _zone_variable(job: Job, model: BlockModel) -> str | None:
    if job.given("DOMAIN_VARIABLE"):
        return model.variable(job.text("DOMAIN_VARIABLE"))
    if not job.given("DOMAIN_FIELD"):
        return None
    folded = {name.casefold(): name for name in model.variables}
    variable = folded.get(job.text("DOMAIN_FIELD").casefold()) or folded.get("domain")
    if variable is None and not job.given("DOMAINS"):
        raise InputError(
            f"The samples have a domain column, so name the {job.label('DOMAIN_VARIABLE')} too: "
            f"one of {', '.join(model.variables)}."
        )
    return variable


def _read_numbers(job: Job, model: BlockModel, variable: str | None) -> tuple[Integers, list[int]]:
    """Each block's place from 1 in the list of codes, which are in the order met."""
    numbers, codes = np.zeros(model.grid.shape, np.uint8), []
    for bench, plan in enumerate(numbers):
        job.runner.check()
        plan[:] = model.inside(bench)
        if variable is None:
            codes = [1] if codes or plan.any() else []
            continue
        values = np.where(plan, model.read_bench(variable, bench), np.nan)
        plan[:] = 0
        for code in np.unique(values[~np.isnan(values)]).tolist():
            if not code.is_integer() or (code not in codes and len(codes) == MOST_ZONES):
                raise InputError(
                    f"Variable '{variable}' of '{model.name}' does not hold zones, which are up to "
                    f"{MOST_ZONES} whole numbers. Make them with 'Flag blocks'."
                )
            if code not in codes:
                codes.append(int(code))
            plan[values == code] = codes.index(code) + 1
    return numbers, codes


def _of_domain(samples: Samples, code: int, name: str) -> Booleans:
    """A named zone is matched by its name, and any other by its number."""
    wanted = {name.casefold()} if name != str(code) else {name, f"{code}.0"}
    domains = () if samples.domains is None else samples.domains
    return np.array([domain.casefold() in wanted for domain in domains], bool)


def _unmatched(
    job: Job, model: BlockModel, variable: str, names: list[str], samples: Samples
) -> InputError:
    if samples.domains is None:
        return InputError(
            f"No samples lie in or near the zones of block model '{model.name}'. Check that both "
            f"cover the same ground, or give the {job.label('DOMAIN_FIELD')}."
        )
    return InputError(
        f"The samples' domains ({', '.join(sorted(set(samples.domains))[:20])}) match no zone of "
        f"'{variable}' in '{model.name}' ({', '.join(names[:20])}). Use the same codes in both."
    )
