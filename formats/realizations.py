"""Realizations: a folder of block models and a manifest. See docs/formats/README.md.

The manifest is written last, so a folder without one is not a finished set.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from .block_model import BlockModel

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# What a new set replaces in a folder that held an earlier one.
OWN_FILES = (MANIFEST, "realization_[0-9][0-9][0-9]*.*")


def realization_path(folder: Path, index: int) -> Path:
    """The file of a realization, counted from 0."""
    return folder / f"realization_{index + 1:03d}.tif"


def write_manifest(
    folder: Path, count: int, variables: Sequence[str], details: Mapping[str, Any] | None = None
) -> None:
    manifest = {
        "format": FORMAT_VERSION,
        "realizations": count,
        "variables": list(variables),
        **(details or {}),
    }
    text = json.dumps(manifest, indent=1, default=str)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


class Realizations:
    """A finished set. Files are opened one at a time, with `open`."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.name = self.folder.name
        self.manifest = _read_manifest(self.folder)
        count = self.manifest["realizations"]
        self.paths = tuple(realization_path(self.folder, index) for index in range(count))
        if missing := [path.name for path in self.paths if not path.is_file()]:
            raise InputError(
                f"Folder '{self.name}' lacks {len(missing)} of its {count} realizations, such as "
                f"'{missing[0]}'. Restore them, or simulate again."
            )
        with BlockModel(self.paths[0]) as first:
            self.grid, self.crs, self.variables = first.grid, first.crs, first.variables
            self.codes = first.codes

    def __len__(self) -> int:
        return len(self.paths)

    def open(self, index: int) -> BlockModel:
        model = BlockModel(self.paths[index])
        if model.variables != self.variables or not model.grid.matches(self.grid):
            model.close()
            raise InputError(
                f"'{model.name}' in folder '{self.name}' has other blocks or variables than the "
                "first realization. Keep each simulation in a folder of its own."
            )
        return model


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder. Choose the folder that a simulation wrote.")
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"Folder '{folder.name}' is not a finished set of realizations: it has no {MANIFEST}. "
            "Choose the folder that a simulation wrote; if that run was interrupted, run it again "
            "to finish it."
        )
    damaged = InputError(f"The {MANIFEST} in folder '{folder.name}' is damaged. Restore a copy.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] <= FORMAT_VERSION:
            count = manifest["realizations"]
    except (ValueError, KeyError, TypeError) as error:
        raise damaged from error
    if manifest["format"] > FORMAT_VERSION:
        raise InputError(f"Folder '{folder.name}' comes from a newer Orebody. Update the plugin.")
    if not isinstance(count, int) or not 1 <= count <= 1_000_000:
        raise damaged
    return manifest
