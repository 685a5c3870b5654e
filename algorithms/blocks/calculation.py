"""Working out formulas on arrays of blocks.

No value is NaN, and spreads: a sum or a comparison with no value has no value. True is 1.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .formula import COMPARISONS, Call, Formula, Reference


@dataclass(frozen=True, eq=False)
class Values:
    """Numbers, and the text that each stands for if they are codes."""

    numbers: Floats
    codes: dict[int, str] = field(default_factory=dict)
    literal: bool = False


def calculate(formula: Formula, look_up: Callable[[Reference], Values]) -> Values:
    """The result for the blocks that `look_up` gives. Its codes depend on the formula alone."""
    results: list[Values] = []
    try:
        for step in formula.steps:
            if isinstance(step, Call):
                with np.errstate(all="ignore"):
                    results[-step.count :] = [_apply(step.name, results[-step.count :])]
            elif isinstance(step, Reference):
                results.append(look_up(step))
            elif isinstance(step, str):
                results.append(Values(np.array(1.0), {1: step}, literal=True))
            else:
                results.append(Values(np.array(step)))
    except InputError as error:
        raise InputError(f"Line {formula.line} of the formulas: {error}") from error
    return results[0]


def _either(first: Floats, second: Floats) -> Floats:
    true = (np.abs(first) > 0) | (np.abs(second) > 0)
    return np.where(true, 1.0, 0 * first * second + 0.0)


def _opposite(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.nan, values == 0)


def _round(values: Floats, decimals: Floats | float = 0.0) -> Floats:
    """Halves go away from zero, as in a spreadsheet."""
    scale = 10.0 ** np.trunc(decimals)
    return np.trunc(values * scale + np.copysign(0.5, values)) / scale


def _fold(function: Callable[[Floats, Floats], Floats]) -> Callable[..., Floats]:
    return lambda *values: functools.reduce(function, values)


_MANY = range(2, 1000)
_OPERATORS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "negative": np.negative,
    "positive": np.positive,
    "not": _opposite,
    "or": _either,
    "^": lambda base, power: np.power(base, power) + 0 * base * power,
    "and": lambda first, second: _opposite(_either(_opposite(first), _opposite(second))),
}
_TESTS = (np.equal, np.not_equal, np.less, np.less_equal, np.greater, np.greater_equal)
_FUNCTIONS: dict[str, tuple[Callable[..., Floats], range | tuple[int, ...]]] = {
    "if": (lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test, yes, no)), (3,)),
    "coalesce": (_fold(lambda first, second: np.where(np.isnan(first), second, first)), _MANY),
    "isnull": (lambda values: np.isnan(values) * 1.0, (1,)),
    "min": (_fold(np.minimum), _MANY),
    "max": (_fold(np.maximum), _MANY),
    "abs": (np.abs, (1,)),
    "sqrt": (np.sqrt, (1,)),
    "exp": (np.exp, (1,)),
    "ln": (np.log, (1,)),
    "log10": (np.log10, (1,)),
    "floor": (np.floor, (1,)),
    "ceil": (np.ceil, (1,)),
    "round": (_round, (1, 2)),
}


def _apply(name: str, arguments: list[Values]) -> Values:
    if name in COMPARISONS:
        return _compare(name, *arguments)
    function = _OPERATORS.get(name) or _function(name, len(arguments))
    codes: dict[int, str] = {}
    if name in ("if", "coalesce"):
        tests = int(name == "if")
        arguments = arguments[:tests] + _in_common_codes(arguments[tests:])
        codes = max((each.codes for each in arguments[tests:]), key=len)
    if any(each.literal for each in arguments):
        raise InputError(
            "text in single quotes can only be compared or chosen. Names of variables take "
            "double quotes, or none."
        )
    result = np.asarray(function(*(np.asarray(each.numbers, dtype=float) for each in arguments)))
    return Values(np.where(np.isfinite(result), result, np.nan), codes)


def _function(name: str, count: int) -> Callable[..., Floats]:
    if name not in _FUNCTIONS:
        raise InputError(f"there is no function '{name}'. Use {', '.join(_FUNCTIONS)}.")
    function, counts = _FUNCTIONS[name]
    if count not in counts:
        wanted = "2 or more" if counts is _MANY else " or ".join(map(str, counts))
        raise InputError(f"{name}() takes {wanted} values parted by commas, not {count}.")
    return function


def _compare(operator: str, left: Values, right: Values) -> Values:
    for text, other in ((left, right), (right, left)):
        if not text.literal:
            continue
        if operator not in ("=", "!="):
            raise InputError(f"text can be compared with = and != only, not with {operator}.")
        if text.codes[1] not in other.codes.values():
            codes = ", ".join(f"'{code}'" for code in list(other.codes.values())[:20])
            remedy = f"Its codes are {codes}." if codes else "It holds numbers: drop the quotes."
            raise InputError(f"'{text.codes[1]}' is not a code of what it is compared to. {remedy}")
    if left.codes and right.codes:
        left, right = _in_common_codes([left, right])
    first, second = left.numbers, right.numbers
    if np.float32 in (first.dtype, second.dtype):
        # A stored 0.7 is not quite the 0.7 of the formula.
        first, second = first.astype(np.float32), second.astype(np.float32)
    outcome = _TESTS[COMPARISONS.index(operator)](first, second)
    return Values(np.where(np.isnan(first) | np.isnan(second), np.nan, outcome))


def _in_common_codes(choices: list[Values]) -> list[Values]:
    """The same texts under one numbering. Beside plain numbers, codes are just numbers."""
    if any(not each.codes and not _is_null(each) for each in choices):
        if any(each.literal for each in choices):
            raise InputError("a result cannot be text for some blocks and a number for others.")
        return [Values(each.numbers) for each in choices]
    codes = dict(next((each.codes for each in choices if each.codes and not each.literal), {}))
    numbers = {text: number for number, text in codes.items()}
    recoded = []
    for each in choices:
        result = each.numbers.astype(float)
        for number, text in each.codes.items():
            common = numbers.setdefault(text, max(codes, default=0) + 1)
            codes[common] = text
            if common != number:
                result = np.where(each.numbers == number, common, result)
        recoded.append(result)
    return [Values(each, codes) for each in recoded]


def _is_null(values: Values) -> bool:
    return values.numbers.ndim == 0 and bool(np.isnan(values.numbers))
