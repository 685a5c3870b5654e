from .. import parameters as p
from ..declaration import Topic, declare


@declare(
    "flagblocks",
    "Flag blocks",
    Topic.BLOCKS,
    numbers={"FLAGGED": "Blocks flagged"},
    tags="domain, stage, wireframe, solid, topography, pit shell, proportion",
)
def flagblocks() -> list[p.Parameter]:
    """Codes blocks by the polygon, closed solid or pit shell that holds them, and removes those
    above the ground.

    Polygons reach through every bench, unless they have a bench column. Solids come from 'Seam
    model' or 'Import mesh'. Where shapes overlap, the first wins. Pit shells are rasters in mining
    order: a block belongs to stage 1 above the first, to stage 2 above the second, and so on.

    By centre, a block is in or out. By proportion, every block that a shape touches takes the code
    with the largest share, and a variable for each code gives its share of the block's rock. The
    share of the block that lies below the ground goes in block_fill. Tonnages use both.
    """
    return [
        p.block_model("INPUT", "Block model", "The model to flag."),
        p.source("SHAPES", "Polygons or solids", "Domains or stages.", "polygon", optional=True),
        p.field("FIELD", "Code", "Numbers or text. Empty flags with 1.", "SHAPES", optional=True),
        p.layers("SHELLS", "Pit shells", "Surfaces, in mining order.", "raster", optional=True),
        p.raster("TOPOGRAPHY", "Topography", "Blocks above it are removed.", optional=True),
        p.choice(
            "METHOD", "Flag", "How a block on a boundary counts.", ["By centre", "By proportion"]
        ),
        p.text(
            "NAME",
            "Variable to write",
            "It replaces one of that name. Empty takes the code column's name, domain or stage.",
            optional=True,
        ),
        p.flag("CLIP", "Remove blocks outside", "Unflagged blocks lose all values.", advanced=True),
        p.flag(
            "KEEP",
            "Keep earlier codes outside",
            "Unflagged blocks keep the value that the variable had, to flag in several steps.",
            advanced=True,
        ),
        p.choice(
            "KIND",
            "The shapes are",
            "Automatic takes triangles and other faces with Z as solids.",
            ["Automatic", "Outlines in plan", "Closed solids"],
            advanced=True,
        ),
        p.field(
            "BENCH_FIELD",
            "Bench column",
            "The floor elevation of each polygon's bench. Empty uses a column named bench.",
            "SHAPES",
            **p.RARE,
        ),
        p.block_model_output("OUTPUT", "Flagged model", "The model with the new variables."),
    ]
