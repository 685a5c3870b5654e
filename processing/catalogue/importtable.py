from .. import parameters as p
from ..declaration import Topic, declare
from ..parameters import Parameter
from . import _samples

_FILES = (
    "Tables (*.csv *.tsv *.txt *.dat *.out *.gslib *.xyz *.prn *.gz *.xlsx *.xlsm *.xls *.ods);;"
    "All files (*.*)"
)


@declare(
    "importtable",
    "Import table",
    Topic.DRILLHOLES,
    numbers={"ROWS": "Rows read"},
    tags="csv, excel, xlsx, gslib, geo-eas, collar, assay, blast holes, detection limit",
)
def importtable() -> list[Parameter]:
    """Reads a CSV, GSLIB or spreadsheet file into a layer with proper numbers and text.

    The encoding, the separator and the decimal mark are detected. Titles, rows of units, blank
    rows and totals are skipped. Hole ids stay text, so 0012 keeps its zeros. A table with
    coordinate columns becomes points.

    Missing-value codes such as -99, 1E31 and NA become empty cells, and an entry such as <0.01
    becomes half its limit. The log counts every cell that was changed, and the advanced parameters
    change the rules. A coordinate, a depth or an angle of -99 is kept as a number.
    """
    column = "The column's name. Empty looks for a name such as {}."
    return [
        p.file("INPUT", "File", "A table as text, gzipped or not, or a workbook.", _FILES),
        p.text("SHEET", "Sheet", "Of a workbook. Empty reads the first table.", optional=True),
        p.crs("CRS", "CRS", "Of the coordinates. Empty is a local mine grid.", optional=True),
        p.flag(
            "POINTS",
            "Make points from coordinate columns",
            "Off gives a plain table.",
            True,
            advanced=True,
        ),
        p.text("X_FIELD", "X column", column.format("X or Easting"), **p.RARE),
        p.text("Y_FIELD", "Y column", column.format("Y or Northing"), **p.RARE),
        p.text("Z_FIELD", "Z column", column.format("Z, RL or Elevation"), **p.RARE),
        p.text(
            "TEXT_FIELDS",
            "Columns to keep as text",
            "Names separated by commas. No rule touches them.",
            **p.RARE,
        ),
        *_samples.value_rules(),
        p.choice(
            "DECIMAL",
            "Decimal mark",
            "Needed only where no cell shows it, as when every number looks like 1,250.",
            ["Detect", "Point", "Comma"],
            advanced=True,
        ),
        p.text(
            "ENCODING",
            "Encoding",
            "Such as cp1251 or gbk. Empty detects Unicode, and otherwise assumes the code page of "
            "this computer or of Western Europe.",
            **p.RARE,
        ),
        p.features_output("OUTPUT", "Imported table", "Points, or a plain table.", "any"),
    ]
