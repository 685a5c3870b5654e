"""Reading an algorithm's parameters as plain Python values and open files."""

import contextlib
import math
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProperty,
)

from ..algorithms.arrays import Counts
from ..algorithms.errors import InputError
from ..formats.block_model import BlockModel
from ..formats.realizations import Realizations
from . import compat
from . import crs as coordinate_systems


class Inputs:
    """The reading half of `Job`."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.resources = contextlib.ExitStack()

    def declares(self, name: str) -> bool:
        return self.algorithm.parameterDefinition(name) is not None

    def label(self, name: str) -> str:
        """How a message names a parameter, for people at a dialog and at a prompt alike."""
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

    def given(self, name: str) -> bool:
        """Whether the caller gave a value. A default does not count, though dialogs pass theirs."""
        return not _is_empty(self._supplied(name))

    def raw(self, name: str) -> Any:
        """The value as given, else the default, else None."""
        if self.given(name):
            return self._supplied(name)
        default = self.algorithm.parameterDefinition(name).defaultValue()
        return None if _is_empty(default) else default

    def number(self, name: str) -> float:
        value = self.optional_number(name)
        if value is None:
            raise InputError(f"{self.label(name)} needs a number.")
        return value

    def optional_number(self, name: str) -> float | None:
        value = self.raw(name)
        return None if value is None else self._parsed(name, value)

    def positive(self, name: str) -> float:
        value = self.number(name)
        if value <= 0:
            raise InputError(f"{self.label(name)} must be above zero, not {value:g}.")
        return value

    def optional_positive(self, name: str) -> float | None:
        return None if self.raw(name) is None else self.positive(name)

    def integer(self, name: str) -> int:
        return self._whole(name, self.number(name))

    def optional_integer(self, name: str) -> int | None:
        return None if self.raw(name) is None else self.integer(name)

    def choice(self, name: str) -> int:
        return self._as("Enum", name)

    def flag(self, name: str) -> bool:
        return self._as("Boolean", name)

    def text(self, name: str) -> str:
        """Also reads a single field."""
        value = self.raw(name)
        if isinstance(value, list | tuple):
            return ",".join(map(str, value))
        return "" if value is None else str(value).strip()

    def names(self, name: str) -> list[str]:
        """Names separated by semicolons or, where there is none, by commas."""
        value = self.raw(name)
        if not isinstance(value, list | tuple):
            text = self.text(name)
            value = re.split("[;\n]" if ";" in text else "[,\n]", text)
        return [part for part in (str(item).strip() for item in value) if part]

    def fields(self, name: str) -> list[str]:
        """Chosen columns. Commas do not split them, since a column's name may hold one."""
        value = self.raw(name) or []
        chosen = value if isinstance(value, list | tuple) else str(value).split(";")
        return [str(column) for column in chosen if str(column).strip()]

    def numbers(self, name: str) -> list[float]:
        """Numbers separated by commas, spaces or semicolons; the last allow decimal commas."""
        text = self.text(name).strip("[]()")
        if ";" in text:
            text = text.replace(",", ".")
        return [self._parsed(name, part) for part in re.split(r"[\s,;x×]+", text) if part]

    def counts(self, name: str) -> Counts | None:
        """A triple such as 4,4,1, or None if empty. With two numbers, z is 1."""
        values = [self._whole(name, value) for value in self.numbers(name)]
        if not values:
            return None
        if len(values) not in (2, 3) or min(values) < 1:
            raise InputError(
                f"{self.label(name)} must be three whole numbers from 1 up, along x, y and z, "
                f"such as 4,4,1; not '{self.text(name)}'."
            )
        return values[0], values[1], values[2] if len(values) == 3 else 1

    def matrix(self, name: str) -> list[list[str]]:
        """The rows of a table parameter that are not blank, as text."""
        if self.raw(name) is None:
            return []
        width = len(self.algorithm.parameterDefinition(name).headers())
        cells = ["" if _is_empty(cell) else str(cell).strip() for cell in self._as("Matrix", name)]
        cells += [""] * (-len(cells) % width)
        rows = [cells[start : start + width] for start in range(0, len(cells), width)]
        return [row for row in rows if any(row)]

    def path(self, name: str) -> Path:
        """An input file or folder, which must exist."""
        chosen = self._as("File", name)
        if not chosen or not Path(chosen).exists():
            raise InputError(f"{self.label(name)}: '{chosen}' does not exist.")
        return Path(chosen)

    def crs(self, name: str) -> str:
        """WKT, or an empty text for a local grid."""
        if self.raw(name) is None:
            return ""
        wkt = coordinate_systems.to_wkt(self._as("Crs", name))
        coordinate_systems.refuse_degrees(wkt, self.label(name))
        return wkt

    def extent_crs(self, name: str) -> str:
        """The CRS that an extent itself names. QGIS would fall back on the project's."""
        bare = QgsProcessingContext()
        value = self.raw(name)
        is_numbers = isinstance(value, str) and re.match(r"[-+.\deE\s]+,", value)
        context = bare if is_numbers else self.context
        return coordinate_systems.to_wkt(
            self.algorithm.parameterAsExtentCrs(self.parameters, name, context)
        )

    def extent(self, name: str, crs: str = "") -> tuple[float, float, float, float] | None:
        """West, south, east and north in `crs`, or None if empty."""
        if self.raw(name) is None:
            return None
        if not crs:
            coordinate_systems.refuse_degrees(self.extent_crs(name), self.label(name))
        target = crs if self.extent_crs(name) else ""
        box = self._as("Extent", name, coordinate_systems.from_wkt(target))
        bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        if not (all(map(math.isfinite, bounds)) and box.width() > 0 and box.height() > 0):
            raise InputError(f"{self.label(name)} has no area. Give it as xmin,xmax,ymin,ymax.")
        return bounds

    def point(self, name: str, crs: str = "") -> tuple[float, float] | None:
        if self.raw(name) is None:
            return None
        point = self._as("Point", name, coordinate_systems.from_wkt(crs))
        return point.x(), point.y()

    def raster_path(self, name: str) -> Path:
        return self._file_of(self.raw(name), name)

    def raster_paths(self, name: str) -> list[Path]:
        if self.raw(name) is None:
            return []
        return [self._file_of(layer, name) for layer in self._as("LayerList", name)]

    def block_model(self, name: str) -> BlockModel:
        """Open until the run ends."""
        return self.open_block_model(self.raster_path(name))

    def open_block_model(self, path: Path) -> BlockModel:
        model = self.resources.enter_context(BlockModel(path))
        coordinate_systems.refuse_degrees(model.crs, f"Block model '{model.name}'")
        return model

    def aligned_model(self, name: str, reference: BlockModel | Realizations) -> BlockModel:
        """A second model, which must have the blocks of the first."""
        model = self.block_model(name)
        if not model.grid.matches(reference.grid):
            raise InputError(
                f"'{model.name}' has {model.grid}, but '{reference.name}' has {reference.grid}. "
                "Make both on the same block model."
            )
        if coordinate_systems.differ(model.crs, reference.crs):
            raise InputError(f"'{model.name}' and '{reference.name}' are in different CRSs.")
        return model

    def realizations(self, name: str) -> Realizations:
        return Realizations(self.path(name))

    def _as(self, kind: str, name: str, *extra: Any) -> Any:
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *extra)

    def _supplied(self, name: str) -> Any:
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            return value.value(self.context.expressionContext())[0]
        return value

    def _file_of(self, value: Any, name: str) -> Path:
        # We read the file itself, because QGIS's provider resamples a rotated raster.
        if isinstance(value, str | Path) and Path(value).is_file():
            return Path(value)
        layer = value if isinstance(value, QgsMapLayer) else self._as("RasterLayer", name)
        if layer is None or not Path(layer.source()).exists():
            raise InputError(
                f"{self.label(name)} must be a raster file on disk, such as a GeoTIFF."
            )
        return Path(layer.source())

    def _parsed(self, name: str, value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self.label(name)}: '{value}' is not a number.")
        return number

    def _whole(self, name: str, value: float) -> int:
        if value != int(value):
            raise InputError(f"{self.label(name)} needs a whole number, not {value:g}.")
        return int(value)


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return compat.is_null(value) or (isinstance(value, list | tuple) and not value)
