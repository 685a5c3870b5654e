"""What mine planning packages write into a table of blocks besides the blocks."""

import dataclasses
import re

import numpy as np

from .cells import Cells
from .table import Table

_VULCAN_ROW = re.compile(r"\s*variable (descriptions|types|defaults)\b", re.IGNORECASE)
_DATAMINE_GRID = ("XMORIG", "YMORIG", "ZMORIG", "NX", "NY", "NZ")
_DATAMINE_ANGLES = ("ANGLE1", "ANGLE2", "ANGLE3")


def without_package_extras(table: Table) -> tuple[Table, list[str]]:
    """The table less Vulcan's rows of variable definitions and Datamine's columns that repeat the
    model's prototype, and warnings for the user."""
    warnings = []
    first = next(iter(table.data.values()), None)
    if isinstance(first, Cells):
        rows = [row for row, cell in zip(range(3), first, strict=False) if _VULCAN_ROW.match(cell)]
        if rows:
            table = table.select(np.delete(np.arange(len(table)), rows))
            warnings.append(
                f"{len(rows)} rows of variable definitions were set aside. If a default value "
                "among them means no estimate, check that the log lists it as missing."
            )
    names = {name.upper(): name for name in table.columns}
    if "XMORIG" not in names:
        return table, warnings
    angles = (table.parse(names[angle])[0] for angle in _DATAMINE_ANGLES if angle in names)
    if any(np.nan_to_num(values).any() for values in angles):
        warnings.append(
            "The model has rotation angles, so XC, YC and ZC may be along its own axes. They are "
            "read as they stand: for its true place, export world coordinates."
        )
    data = {name: cells for name, cells in table.data.items() if name.upper() not in _DATAMINE_GRID}
    return dataclasses.replace(table, data=data), warnings
