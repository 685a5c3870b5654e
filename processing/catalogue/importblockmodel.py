from .. import parameters as p
from ..declaration import Topic, declare
from . import _samples
from ._blocks import merging


@declare(
    "importblockmodel", "Import block model", Topic.BLOCKS, tags="csv, gslib, centroids, sub-blocks"
)
def importblockmodel() -> list[p.Parameter]:
    """Makes a block model from a table with a row per block, or from a GSLIB grid.

    The block size, origin and rotation are worked out from the centres; the log says what was
    found. Blocks may be missing and in any order. Tables of block indices and GSLIB grids without
    a grid definition need the block size and origin to stand in their true place.

    Sub-blocks, with their sizes in columns such as dx, dy and dz, are merged into their parent
    blocks, or into blocks of the size you give. Text columns are kept through a code table.
    Missing-value codes such as -99 become no value, and the log counts them; other negative
    values are kept unless you say otherwise.
    """
    return [
        p.file("INPUT", "Table of blocks", "CSV or other text, a workbook, GSLIB or GeoPackage."),
        p.text(
            "SIZE",
            "Block size",
            "Along x, y and z, such as 10,10,5. Empty takes it from the file.",
            optional=True,
        ),
        p.crs("CRS", "CRS", "Of the coordinates. Empty means a local mine grid.", optional=True),
        p.text(
            "ORIGIN",
            "Origin",
            "x, y and z of the outer corner of the first block. Empty takes it from the file.",
            **p.RARE,
        ),
        p.number(
            "AZIMUTH",
            "Azimuth",
            "Of the model's y axis, in degrees clockwise from north. Empty takes it from the file.",
            **p.RARE,
        ),
        p.text(
            "COUNTS",
            "Block counts",
            "Along x, y and z, for a GSLIB grid that does not state them.",
            **p.RARE,
        ),
        p.choice(
            "POSITIONS",
            "The coordinates are",
            "Automatic takes them as centres, or as indices if they count blocks of a given size.",
            ["Automatic", "Block centres", "Block indices", "Lower corners"],
            advanced=True,
        ),
        *(
            p.text(f"{axis}_FIELD", f"{axis} column", "Empty finds it by name.", **p.RARE)
            for axis in "XYZ"
        ),
        *_samples.value_rules(),
        *merging(),
        p.text("SHEET", "Sheet", "Or a GeoPackage's layer. Empty takes the first.", **p.RARE),
        p.text("ENCODING", "Encoding", "Such as cp1251. Empty detects it.", **p.RARE),
        p.choice(
            "DECIMAL",
            "Decimal mark",
            "Needed only where the numbers do not show it.",
            ["Detect", "Point", "Comma"],
            advanced=True,
        ),
        p.block_model_output("OUTPUT", "Block model", "A variable for each other column."),
    ]
