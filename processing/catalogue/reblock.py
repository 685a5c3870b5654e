from .. import parameters as p
from ..declaration import Topic, declare
from . import _blocks


@declare("reblock", "Reblock", Topic.BLOCKS, tags="regularize, smu, panel, coarsen, dilution")
def reblock() -> list[p.Parameter]:
    """Merges blocks into larger ones, keeping tonnes and metal.

    Grades are weighted by tonnes and densities by volume; tonnes and profits are added; codes take
    the value with the most volume. The log says how each variable was merged, and gives the tonnes
    and mean grades before and after.

    The new blocks start at the model's origin and need not be multiples of the old. Where one is
    only partly filled, the variable block_fill gives the share, and tonnages use it.
    """
    keep = "Empty keeps the model's."
    return [
        p.block_model("INPUT", "Block model", "The model to coarsen."),
        p.number("SIZE_X", "New size along x", keep, minimum=0, optional=True),
        p.number("SIZE_Y", "New size along y", keep, minimum=0, optional=True),
        p.number("SIZE_Z", "New bench height", keep, minimum=0, optional=True),
        *_blocks.tonnage(),
        *_blocks.merging(),
        p.block_model_output("OUTPUT", "Reblocked model", "The same variables on larger blocks."),
    ]
