"""The files beside a simulation's realizations. See docs/formats/simulation.md."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..algorithms.errors import InputError
from ..algorithms.samples import Samples
from ..algorithms.simulation.record import ZoneRecord
from .realizations import Realizations
from .variogram_model import read_variogram_model, write_variogram_model

RECORD, ZONES = "validation.npz", "zones.tif"
OWN_FILES = (RECORD, ZONES, "zones.qml", "factor_model.json", "factor_model_[-0-9]*.json")
_ARRAYS = ("points", "variograms")


def model_path(folder: Path, code: str) -> Path:
    """A zone's variogram model. A model without zones has no code."""
    return folder / (f"factor_model_{code}.json" if code else "factor_model.json")


def write_records(folder: Path, codes: Sequence[str], zones: Sequence[ZoneRecord]) -> None:
    arrays: dict[str, np.ndarray] = {}
    for number, (code, zone) in enumerate(zip(codes, zones, strict=True), 1):
        write_variogram_model(model_path(folder, code), zone.variogram)
        samples = zone.samples
        holes = np.array([""] * len(samples) if samples.holes is None else samples.holes, str)
        own = {name: getattr(zone, name) for name in _ARRAYS}
        own |= {name: getattr(samples, name) for name in ("coordinates", "values", "weights")}
        arrays |= {f"{name}_{number}": array for name, array in {**own, "holes": holes}.items()}
    np.savez(folder / RECORD, **arrays)


def read_records(realizations: Realizations) -> list[ZoneRecord]:
    """In the order of the manifest's `zones`."""
    folder = realizations.folder
    if not (folder / RECORD).is_file():
        raise InputError(
            f"Folder '{folder.name}' has no {RECORD}, the samples and points that 'Simulate "
            "blocks' keeps for validation. Choose a folder that it wrote."
        )
    try:
        with (folder / RECORD).open("rb") as file, np.load(file) as arrays:
            zones = enumerate(realizations.manifest["zones"], 1)
            return [_zone(realizations, arrays, number, zone) for number, zone in zones]
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"The {RECORD} in folder '{folder.name}' is damaged. Restore a copy, or simulate again."
        ) from error


def _zone(realizations: Realizations, arrays: dict, number: int, zone: dict) -> ZoneRecord:
    coordinates, values, weights, holes = (
        arrays[f"{name}_{number}"] for name in ("coordinates", "values", "weights", "holes")
    )
    variables = realizations.variables
    return ZoneRecord(
        zone["name"],
        Samples(coordinates, values, variables, holes.astype(object), weights=weights),
        read_variogram_model(model_path(realizations.folder, zone["code"])).select(variables),
        *(arrays[f"{name}_{number}"] for name in _ARRAYS),
    )
