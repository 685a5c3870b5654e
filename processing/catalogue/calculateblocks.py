from .. import parameters as p
from ..declaration import Topic, declare


@declare(
    "calculateblocks", "Calculate blocks", Topic.BLOCKS, tags="formula, nsr, equivalent, script"
)
def calculateblocks() -> list[p.Parameter]:
    """Adds or changes variables by formulas, one a line, such as nsr = 55 * cu + 40 * au.

    A formula may use the variables, earlier results, and the block's x, y, z, bench and volume.
    Names with spaces or signs take double quotes, and text codes single quotes, as in
    density = if(rock = 'oxide', 2.3, 2.7). With further models, a.cu is the first model's
    variable, b.cu the second's, and so on.

    Operators are + - * / % ^ = != < <= > >= and, or, not. Functions are if, coalesce, isnull, min,
    max, abs, sqrt, exp, ln, log10, floor, ceil and round. Arithmetic on no value (null) gives no
    value, as does division by zero; coalesce(au, 0) fills it in.
    """
    return [
        p.block_model("INPUT", "Block model", "Model a."),
        p.text("FORMULAS", "Formulas", "Each as name = formula.", multiline=True),
        p.layers(
            "OTHERS",
            "Further models",
            "Models b, c, ... on the same blocks.",
            "raster",
            optional=True,
        ),
        p.flag("KEEP", "Keep the model's variables", "Off writes only the results.", True),
        p.flag(
            "EVERYWHERE",
            "Also fill empty blocks",
            "Blocks in which no variable has a value are otherwise outside the model.",
            advanced=True,
        ),
        p.block_model_output("OUTPUT", "Calculated model", "The model with the results."),
    ]
