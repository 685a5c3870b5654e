"""The columns of a block table: those that place the blocks, and the variables."""

import dataclasses
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..algorithms.arrays import Floats, Integers, Objects
from ..algorithms.blocks.merging import Rule
from ..algorithms.blocks.variables import is_identifier, usual_rule
from ..algorithms.runner import Runner
from . import columns
from .assays import Negatives, ValueRules, is_grade, read_values
from .spreadsheet_text import unguard
from .table import Table

MOST_CODES = 100_000

_AXES = ("(?:x|east|easting)", "(?:y|north|northing)", "(?:z|rl|elev|elevation)")
_SIZE = "(?:size|siz|inc|dim|dimension|length|len|width)"
_SIZE_NAME = "(?:block|blk|cell|sub)?(?:d{0}|{1}{0}|{0}{1})(?:m|ft)?"
_INDEX_NAME = "(?:block|blk|cell)?(?:i{0}|{0}i|{1}{0}|{0}{1}|{1}?{2}{1}?)"


@dataclass(frozen=True, eq=False)
class Variables:
    """One number per row for each variable, with what the reader decided and what it doubts."""

    values: dict[str, Floats] = field(default_factory=dict)
    codes: dict[str, dict[int, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def take(self, rows: Integers) -> "Variables":
        values = {name: values[rows] for name, values in self.values.items()}
        return dataclasses.replace(self, values=values)


def size_columns(table: Table) -> list[str]:
    """Those for x, y and perhaps z, such as dx, XINC, size_x, dim_x or _EAST; or none."""
    found = []
    for axis in _AXES:
        underscored = [name for name in table.columns if re.fullmatch(f"_{axis}", name.lower())]
        found.append(_matching(table, _SIZE_NAME.format(axis, _SIZE)) or underscored)
    return _across_axes(found)


def index_columns(table: Table) -> list[str]:
    """Those for x, y and perhaps z, such as i, ix or x_index; or none."""
    patterns = (
        _INDEX_NAME.format(axis, "(?:index|idx|ind)", letter)
        for axis, letter in zip("xyz", "ijk", strict=True)
    )
    return _across_axes([_matching(table, pattern) for pattern in patterns])


def read_variables(
    table: Table, exclude: Collection[str], rules: ValueRules, runner: Runner
) -> Variables:
    """Text becomes codes, numbered from 1 in alphabetical order. Negative values are values."""
    variables = Variables()
    if rules.negatives is Negatives.AUTOMATIC:
        rules = dataclasses.replace(rules, negatives=Negatives.KEEP)
    for done, column in enumerate(table.columns):
        runner.progress(done / len(table.columns))
        if column in exclude:
            continue
        name, can_be_code = unguard(column), usual_rule(column, True) is Rule.CODE
        if _holds_text(table, column, can_be_code):
            _add_codes(variables, name, table.texts(column))
            continue
        read = read_values(table, column, rules)
        variables.notes.extend(read.notes)
        if (can_be_code or is_identifier(column)) and _outgrows_float32(read.numbers):
            _add_codes(variables, name, np.where(np.isnan(read.numbers), "", table.texts(column)))
        elif np.isnan(read.numbers).all() and re.fullmatch(r"field_\d+", column):
            continue
        else:
            variables.values[name] = read.numbers
            if rules.codes is None:
                _blank_minus_one(variables, name)
            if is_grade(column) and (count := int((read.numbers < 0).sum())):
                variables.warnings.append(
                    f"{name}: {count:,} negative grades were kept, and will count in every mean. "
                    "If they are codes, set the missing-value codes or the rule for negatives."
                )
    for name in [name for name in variables.values if f"{name}_text" in variables.codes]:
        _join_texts(variables, name)
    return variables


def _holds_text(table: Table, column: str, can_be_code: bool) -> bool:
    """Grades among much stray text are a fault to be named, not codes to be numbered."""
    if table.is_numeric(column):
        return can_be_code and bool(table.parse(column)[1])
    return not (is_grade(column) and (table.parse(column)[0] % 1 > 0).any())


def _matching(table: Table, pattern: str) -> list[str]:
    return [name for name in table.columns if re.fullmatch(pattern, "".join(columns.words(name)))]


def _across_axes(found: Sequence[list[str]]) -> list[str]:
    return [names[0] for names in found if names] if found[0] and found[1] else []


def _outgrows_float32(numbers: Floats) -> bool:
    known = numbers[~np.isnan(numbers)]
    return bool((known == np.round(known)).all() and (np.abs(known) > 2**24).any())


def _add_codes(variables: Variables, name: str, texts: Objects) -> None:
    tidied = {
        text: unguard(unicodedata.normalize("NFC", text.replace("\xa0", " ")))
        for text in set(texts)
    }
    distinct = sorted(set(tidied.values()) - {""})
    if len(distinct) > MOST_CODES:
        variables.warnings.append(
            f"Column '{name}' was left out: it has {len(distinct):,} different texts or long "
            f"numbers, and a block model holds at most {MOST_CODES:,} of those. Join it back by "
            "coordinates if you need it."
        )
        return
    numbers = {text: float(number) for number, text in enumerate(distinct, 1)} | {"": np.nan}
    numbers = {text: numbers[tidy] for text, tidy in tidied.items()}
    variables.values[name] = np.fromiter(map(numbers.__getitem__, texts), float, len(texts))
    variables.codes[name] = dict(enumerate(distinct, 1))
    variables.notes.append(f"{name} is kept through a table of {len(distinct):,} codes.")
    spellings: dict[str, str] = {}
    for text in distinct:
        if (first := spellings.setdefault(text.casefold().rstrip("."), text)) != text:
            variables.warnings.append(f"{name}: '{first}' and '{text}' are kept as two codes.")
            break


def _join_texts(variables: Variables, name: str) -> None:
    """An export gives numbered classes as two columns, such as class and class_text."""
    numbers, texts = variables.values[name], variables.values[f"{name}_text"]
    known = ~np.isnan(numbers)
    if name in variables.codes or (known == np.isnan(texts)).any() or (numbers % 1 > 0).any():
        return
    pairs = np.unique(np.column_stack([numbers, texts])[known].astype(np.int64), axis=0).tolist()
    if len(dict(pairs)) == len(pairs):
        table = variables.codes.pop(f"{name}_text")
        variables.codes[name] = {number: table[text] for number, text in pairs}
        del variables.values[f"{name}_text"]


def _blank_minus_one(variables: Variables, name: str) -> None:
    """Among grades that are otherwise never negative, −1 marks a block without an estimate."""
    numbers = variables.values[name]
    coded = numbers == -1
    measured = (numbers % 1 > 0).any() and usual_rule(name, False) is not Rule.AMOUNT
    if measured and coded.any() and coded.sum() == (numbers < 0).sum():
        numbers[coded] = np.nan
        variables.warnings.append(
            f"{name}: {coded.sum():,} values of -1, its only negative, were read as missing. To "
            "keep them, set the missing-value codes yourself, or to 'none'."
        )
