from .. import parameters as p
from ..declaration import Topic, declare
from ..paper import PAPERS
from . import _sections


@declare(
    "sheet",
    "Sheet of plans and sections",
    Topic.SURFACES,
    tags="print, layout, pdf, plot, drawing, long section, wireframe",
    main_thread=True,
)
def sheet() -> list[p.Parameter]:
    """Lays out a plan, a 3D view, sections and level plans as a print layout and a PDF.

    The input is the main output of Sections, or solids, which are then cut as Sections would cut
    them. The first page holds the plan with contours and holes, a shaded or wireframe view, the
    quantities, and for a steep vein a long section. Sections and level plans follow, at one round
    scale each, with grids, legend and title block.

    The layout joins the open project's layout manager, where it can be edited. Its drawings are
    temporary layers unless a project output is chosen, which saves them in a GeoPackage beside it.
    """
    return [
        p.source("INPUT", "Sections or solids", "What to draw.", "line polygon"),
        p.source(
            "SOLIDS",
            "Solids",
            "For the plan, the view and the quantities, when the input holds sections.",
            "polygon",
            optional=True,
        ),
        p.raster(
            "SURFACE",
            "Surface to colour the plan by",
            "Such as a grade or the topography. Empty shows the thickness of the solids.",
            optional=True,
        ),
        *_sections.holes(),
        p.text("TITLE", "Title", "Empty takes the solid's name.", optional=True),
        p.choice("PAPER", "Paper", "Landscape.", list(PAPERS), list(PAPERS).index("A3")),
        p.choice("VIEW", "3D view", "How to draw the solids.", ["Shaded", "Wireframe"]),
        _sections.exaggeration(),
        p.text("AUTHOR", "Drawn by", "For the title block.", **p.RARE),
        p.number(
            "VIEW_AZIMUTH",
            "View towards",
            "Degrees clockwise from north. Empty looks obliquely at the hangingwall.",
            None,
            -360,
            360,
            **p.RARE,
        ),
        p.number("VIEW_PLUNGE", "View down at", "Degrees.", 30, -90, 90, **p.RARE),
        p.flag(
            "FEET",
            "A local grid is in feet",
            "Printed scales need the unit, which a CRS gives where there is one.",
            advanced=True,
        ),
        p.file_output("OUTPUT", "Sheet", "All the pages.", "PDF files (*.pdf)"),
        p.file_output(
            "PROJECT",
            "Project with the layout",
            "A GeoPackage named after it, ending in _drawing, holds its layers.",
            "QGIS projects (*.qgz)",
            by_default=False,
        ),
    ]
