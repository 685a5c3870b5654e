"""Outputs are written aside and moved into place together, so failure harms nothing."""

import contextlib
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..algorithms.errors import InputError
from ..algorithms.memory import format_bytes

# What GDAL and SQLite keep beside a file, and would wrongly apply to its replacement.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_SUFFIXES = (".prj", ".qix", ".qpj")


@dataclass(frozen=True)
class _Stage:
    aside: Path
    target: Path
    replaced: Sequence[str] = ()


class Staging:
    """Hands out temporary paths on the same disk as their destinations."""

    def __init__(self) -> None:
        self._stages: dict[Path, _Stage] = {}
        self._made_folders: list[Path] = []

    def file(self, destination: Path) -> Path:
        """Where to write `destination`. Files written beside that path move with it."""
        if destination.is_dir():
            raise InputError(f"The output '{destination}' is a folder. Give a file name.")
        return self._stage(destination, destination.parent, ()) / destination.name

    def folder(self, destination: Path, replaced: Sequence[str] = ()) -> Path:
        """Where to write a folder's files. Old files that match a `replaced` pattern go."""
        if destination.is_file():
            raise InputError(f"The output '{destination}' is a file. Give a folder.")
        return self._stage(destination, destination, replaced)

    def commit(self) -> None:
        for stage in self._stages.values():
            _probe_space(stage.aside)
        for stage in self._stages.values():
            _move_into_place(stage)
        self._made_folders.clear()

    def clean_up(self) -> None:
        for stage in self._stages.values():
            shutil.rmtree(stage.aside, ignore_errors=True)
        for folder in reversed(self._made_folders):
            with contextlib.suppress(OSError):
                folder.rmdir()

    def _stage(self, destination: Path, target: Path, replaced: Sequence[str]) -> Path:
        if destination in self._stages:
            raise InputError(f"Two outputs are both '{destination}'. Give each its own name.")
        try:
            for folder in reversed([target, *target.parents]):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    self._made_folders.append(folder)
            aside = Path(tempfile.mkdtemp(prefix=".orebody-", dir=target))
        except OSError as error:
            raise InputError(
                f"Cannot write to folder '{target}': {error.strerror}. Choose another."
            ) from error
        self._stages[destination] = _Stage(aside, target, replaced)
        return aside


def require_disk(folder: Path, needed: float, subject: str) -> None:
    existing = next(path for path in [folder, *folder.parents] if path.exists())
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"{subject} needs about {format_bytes(needed)} of disk, and '{existing}' has "
            f"{format_bytes(free)} free. Free some space, or choose another disk."
        )


def _probe_space(folder: Path) -> None:
    # GDAL's drivers may close a file that the disk cut short without saying so.
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(bytes(65536))
        probe.flush()


def _move_into_place(stage: _Stage) -> None:
    for pattern in stage.replaced:
        for old in stage.target.glob(pattern):
            old.unlink()
    _merge(stage.aside, stage.target)


def _merge(source: Path, target: Path) -> None:
    fresh = {path.name for path in source.iterdir()}
    # Manifests go last: they declare that the rest is there.
    for name in sorted(fresh, key=lambda name: (name.endswith(".json"), name)):
        destination = target / name
        if (source / name).is_dir() and destination.is_dir():
            _merge(source / name, destination)
            continue
        stale = [name + ending for ending in _STALE_ENDINGS]
        if destination.suffix == ".shp":
            stale += [destination.stem + suffix for suffix in _STALE_SHAPEFILE_SUFFIXES]
        (source / name).replace(destination)
        for sidecar in set(stale) - fresh:
            (target / sidecar).unlink(missing_ok=True)
