"""Spreadsheets, through the GDAL that comes with QGIS."""

import contextlib
import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..algorithms.errors import InputError
from ..algorithms.runner import Runner
from .cells import is_number
from .table import Table
from .table_layout import HEAD_ROWS, Row, build_table

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

# GDAL's own guesses at the header and the types would lose title rows and ids such as 0012.
_AS_TYPED = {
    f"OGR_{driver}_{option}": setting
    for driver in ("XLSX", "XLS", "ODS")
    for option, setting in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


def read_sheet(path: Path, sheet: str, runner: Runner) -> Table:
    """The named sheet, else the first that holds a table rather than a cover note."""
    with _open(path) as workbook:
        sheets = _sheets(workbook)
        wanted = [name for name in sheets if sheet.strip().casefold() in ("", name.casefold())]
        if not wanted:
            raise InputError(
                f"'{path.name}' has no sheet '{sheet}' with data. Choose one of its sheets: "
                f"{', '.join(sheets) or 'all are empty'}."
            )
        chosen = next((name for name in wanted if _holds_numbers(sheets[name])), wanted[0])
        name = f"{path.name}, sheet {chosen}" if len(sheets) > 1 else path.name
        table = build_table(name, _rows(sheets[chosen]), "", runner)
    if len(wanted) == 1:
        return table
    note = f"'{path.name}' has the sheets {', '.join(wanted)}; {chosen} was read."
    return dataclasses.replace(table, notes=(note, *table.notes))


def _rows(layer: Any) -> Iterator[Row]:
    positions = range(layer.GetLayerDefn().GetFieldCount())
    layer.ResetReading()
    for feature in layer:
        yield feature.GetFID(), [feature.GetFieldAsString(position) for position in positions]


def _holds_numbers(layer: Any) -> bool:
    head = itertools.islice(_rows(layer), HEAD_ROWS)
    return any(sum(map(is_number, cells)) > 1 for _, cells in head)


def _sheets(workbook: Any) -> dict[str, Any]:
    layers = [workbook.GetLayer(index) for index in range(workbook.GetLayerCount())]
    return {layer.GetName(): layer for layer in layers if layer.GetFeatureCount()}


@contextlib.contextmanager
def _open(path: Path) -> Iterator[Any]:
    try:
        from osgeo import gdal
    except ImportError as error:
        raise InputError(f"Reading '{path.name}' needs GDAL. Save the sheet as CSV.") from error
    previous = {option: gdal.GetThreadLocalConfigOption(option, None) for option in _AS_TYPED}
    try:
        for option, setting in _AS_TYPED.items():
            gdal.SetThreadLocalConfigOption(option, setting)
        workbook = None
        with contextlib.suppress(RuntimeError):  # Raised only if a plugin turned exceptions on.
            workbook = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["XLSX", "XLS", "ODS"])
        if workbook is None:
            raise InputError(
                f"'{path.name}' cannot be opened as a workbook. Remove any password and save it "
                "again, or save the sheet as CSV."
            )
        yield workbook
    finally:
        for option, setting in previous.items():
            gdal.SetThreadLocalConfigOption(option, setting)
