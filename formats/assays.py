"""Missing-value codes and detection limits: the one rule by which grades are read."""

import enum
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..algorithms.arrays import Booleans, Floats
from ..algorithms.errors import InputError
from . import columns
from .cells import parse_number
from .table import Table

USUAL_CODES = (
    -9.0, -99.0, -999.0, -9999.0, -99999.0, -999999.0, -9.99, -99.9, -99.99, -999.9, -999.99,
    -999.25, -9999.99, *(-1111.0 * digit for digit in range(1, 9)),
)  # fmt: skip

_UNDETECTED = frozenset(("bd", "bdl", "bld", "nd", "n.d.", "lod", "dl", "tr", "trace", "nil"))
_LIMIT = re.compile(r"([<>≤≥])=?\s*(.+)")
_GRADE = re.compile(
    r"(au|ag|cu|pb|zn|ni|co|mo|fe|mn|sn|pt|pd|li|as|sb|bi|cr|s|p|u ?3 ?o ?8|si ?o ?2|al ?2 ?o ?3)"
    r"( (pct|ppm|ppb|gpt|g t|oz t|opt))?|.* (pct|ppm|ppb|gpt|g t|oz t)|grade"
)
_POSITION_WORDS = frozenset(
    ("x", "y", "z", "elevation", "elev", "rl", "cota", "roof", "floor", "top", "base", "bottom",
     "bench", "level", "latitude", "longitude")
)  # fmt: skip
_PROFIT_WORDS = frozenset(("profit", "blockvalue", "npv", "margin"))
_SIGNED_WORDS = _PROFIT_WORDS.union(
    ("value", "nsr", "error", "residual", "score", "factor", "difference", "napp", "nnp", "loi")
)
_CODE_WORDS = frozenset(
    ("id", "fid", "code", "flag", "domain", "zone", "lith", "litho", "lithology", "rock", "type",
     "class", "unit", "seam", "period", "stage", "year", "date", "no", "number", "sample", "batch",
     "sampleid", "rocktype", "facies")
)  # fmt: skip
_POSITION_ROLES = (columns.X, columns.Y, columns.Z, columns.FROM, columns.TO, columns.DEPTH,
                   columns.AZIMUTH, columns.DIP)  # fmt: skip
_MOST_LIMITS = 8


class BelowDetection(enum.Enum):
    HALF = "half the detection limit"
    ZERO = "zero"
    LIMIT = "the detection limit"
    MISSING = "missing"


class Negatives(enum.Enum):
    AUTOMATIC = "decided by column"
    BELOW_DETECTION = "below detection"
    MISSING = "missing"
    KEEP = "kept as they are"


_SHARE_OF_LIMIT = dict(zip(BelowDetection, (0.5, 0.0, 1.0, np.nan), strict=True))


@dataclass(frozen=True)
class ValueRules:
    """`codes` of None stands for the usual ones. `words` are further texts that mean no value."""

    codes: tuple[float, ...] | None = None
    words: frozenset[str] = frozenset()
    below_detection: BelowDetection = BelowDetection.HALF
    negatives: Negatives = Negatives.AUTOMATIC


@dataclass(frozen=True, eq=False)
class Values:
    """`notes` count every cell that a rule changed; they belong in the log."""

    numbers: Floats
    notes: tuple[str, ...]


def parse_codes(text: str) -> tuple[tuple[float, ...] | None, frozenset[str]]:
    """The numbers and the words in a list such as '-1, -99, LOST'. 'none' leaves no number."""
    entries = [entry.strip() for entry in re.split(r"[,;]|\s+(?=[-−+\d])", text) if entry.strip()]
    parsed = {entry: parse_number(entry, ".") for entry in entries}
    codes = tuple(code for code in parsed.values() if code is not None and not np.isnan(code))
    words = frozenset(entry.casefold() for entry, code in parsed.items() if code is None)
    return (codes if codes or "none" in map(str.casefold, entries) else None), words


def is_grade(column: str) -> bool:
    """Whether the name is surely that of a grade, such as Cu or 'Zn (ppm)'."""
    return bool(_GRADE.fullmatch(" ".join(columns.words(column))))


def is_profit(column: str) -> bool:
    parts = columns.words(column)
    return not _PROFIT_WORDS.isdisjoint([*parts, "".join(parts)])


def is_position(column: str) -> bool:
    """Whether the name is that of a coordinate, an elevation, a depth or an angle."""
    parts = columns.words(column)
    if is_grade(column) or "cut" in parts:
        return False
    if parts in (["to"], ["az"]):
        return True
    return bool(_POSITION_WORDS.intersection(parts)) or any(
        columns.name_score(column, role) and len(column) > 2 for role in _POSITION_ROLES
    )


def is_code(column: str) -> bool:
    """Whether the name is that of a label, such as a rock code or a sample number."""
    parts = columns.words(column)
    if is_grade(column) or any(map(_GRADE.fullmatch, parts)):
        return False
    return bool(_CODE_WORDS.intersection([part for part in parts if not part.isdigit()][-1:]))


def read_values(table: Table, column: str, rules: ValueRules | None = None) -> Values:
    """A column of grades or other measurements. Positions keep every number, −99 included."""
    rules = rules or ValueRules()
    column = table.column(column)
    numbers, texts = table.parse(column)
    absent = np.isnan(numbers).sum() - len(texts)
    absent -= table.blank_count(column) if absent else 0
    notes = [f"{absent:,} such as NA, - or 1E31 read as missing"] if absent > 0 else []
    notes += settle_numbers(numbers, column, rules)
    notes += _settle_texts(table, column, numbers, texts, rules)
    return Values(numbers, (f"'{table.name}', {column}: {'; '.join(notes)}.",) if notes else ())


def settle_numbers(numbers: Floats, column: str, rules: ValueRules) -> list[str]:
    """Change codes and negatives in place, and say what was done."""
    if is_position(column):
        return suspect_codes(numbers)
    return _blank_codes(numbers, column, rules) + _settle_negatives(numbers, column, rules)


def _equal_to(numbers: Floats, code: float) -> Booleans:
    return np.abs(numbers - code) <= 1e-7 * abs(code)  # The code may have passed through float32.


def usual_codes_in(numbers: Floats) -> list[float]:
    """Those that stand apart: among profits of −90 and −120, −99 is a profit too."""
    negatives = numbers[numbers < 0]
    found = {code: _equal_to(negatives, code) for code in USUAL_CODES}
    others = negatives[~np.any(list(found.values()), axis=0)]
    lowest = 0 if _look_like_limits(others) else others.min()
    return [code for code, rows in found.items() if rows.any() and code < 1.5 * lowest]


def far_codes(positions: Floats) -> dict[float, Booleans]:
    """The usual codes that lie far from all the other coordinates, and where each is."""
    found = {}
    for code in usual_codes_in(positions):
        rows = _equal_to(positions, code)
        others = positions[~rows & ~np.isnan(positions)]
        if len(others) and others.min() - code > max(np.ptp(others), abs(code) / 2):
            found[code] = rows
    return found


def suspect_codes(positions: Floats) -> list[str]:
    return [
        f"{rows.sum():,} of {code:g} kept as a position, though far from the rest (empty those "
        "cells if it is a missing-value code)"
        for code, rows in far_codes(positions).items()
    ]


def _blank_codes(numbers: Floats, column: str, rules: ValueRules) -> list[str]:
    # Every waste block may well lose 9 a tonne.
    highest = -10 if is_profit(column) else 0
    usual = (code for code in usual_codes_in(numbers) if code < highest)
    notes = []
    for code in usual if rules.codes is None else rules.codes:
        rows = _equal_to(numbers, code)
        if rows.any():
            numbers[rows] = np.nan
            notes.append(f"{rows.sum():,} of the code {code:g} read as missing")
    return notes


def _look_like_limits(negatives: Floats) -> bool:
    """Laboratories quote a few round limits, such as 0.005, 0.2 or 1."""
    limits = np.unique(-negatives)
    leading = limits / 10 ** np.floor(np.log10(limits) + 1e-6)
    round_ones = np.isclose(leading[:, None], (1, 2, 2.5, 3, 4, 5), rtol=1e-5).any(axis=1)
    return len(limits) <= _MOST_LIMITS and bool(round_ones.all())


def _is_signed(numbers: Floats, column: str) -> bool:
    negatives, parts = numbers[numbers < 0], columns.words(column)
    if is_code(column) or is_profit(column):
        return True
    if _SIGNED_WORDS.intersection(parts) and len(np.unique(negatives)) > 1:
        return True
    if is_grade(column):
        return not _look_like_limits(negatives) and len(negatives) > (numbers >= 0).sum() / 3
    return not _look_like_limits(negatives) or not (numbers > 0).any()


def _cannot_be_limits(numbers: Floats) -> Booleans:
    """Negatives too large for a detection limit, and a −1 that is far above any other limit,
    unless the values start at 1."""
    positives, negatives = numbers[numbers > 0], numbers[numbers < 0]
    if len(positives) == 0:
        return np.zeros(len(numbers), bool)
    if (negatives[negatives != -1] > -0.1).all():
        return (numbers == -1) & (not 1 <= positives.min() <= 2)
    return (numbers <= -1) & (-numbers > np.quantile(positives, 0.9))


def _settle_negatives(numbers: Floats, column: str, rules: ValueRules) -> list[str]:
    negative = numbers < 0
    if not negative.any():
        return []
    automatic = rules.negatives is Negatives.AUTOMATIC
    if rules.negatives is Negatives.KEEP or (automatic and _is_signed(numbers, column)):
        return [f"{negative.sum():,} negative kept as values"]
    absent = negative & (rules.negatives is Negatives.MISSING)
    if automatic:
        absent = _cannot_be_limits(numbers)
    undetected, notes = negative & ~absent, []
    if absent.any():
        notes.append(f"{absent.sum():,} negative ({_examples(numbers[absent])}) read as missing")
    if undetected.any():
        notes.append(
            f"{undetected.sum():,} negative ({_examples(numbers[undetected])}) taken as below "
            f"detection and read as {rules.below_detection.value}"
        )
    numbers[absent] = np.nan
    numbers[undetected] = -numbers[undetected] * _SHARE_OF_LIMIT[rules.below_detection]
    return notes


def _examples(numbers: Floats) -> str:
    distinct = np.unique(numbers)[::-1]
    return ", ".join(f"{number:g}" for number in distinct[:4]) + (", …" * (len(distinct) > 4))


def _settle_texts(
    table: Table, column: str, numbers: Floats, texts: dict[int, str], rules: ValueRules
) -> list[str]:
    decimal = table.decimal_mark(column) if texts else "."
    meanings = {text: interpret(text, decimal, rules) for text in set(texts.values())}
    counts: Counter[str] = Counter()
    for index, text in texts.items():
        meaning = meanings[text]
        if meaning is None:
            raise InputError(
                f"{table.place(column, index)} holds the text '{text[:60]}' where a number is "
                "needed. Correct the cell, or add the text to the missing-value codes."
            )
        numbers[index] = meaning[0]
        counts[meaning[1]] += 1
    return [f"{count:,} {remark}" for remark, count in counts.items()]


def interpret(text: str, decimal: str, rules: ValueRules) -> tuple[float, str] | None:
    """The value of a cell that is not a plain number, and a remark; None if it has no meaning."""
    share = _SHARE_OF_LIMIT[rules.below_detection]
    if text.casefold() in rules.words:
        return np.nan, f"of the code '{text}' read as missing"
    if text.casefold().lstrip("< ") in _UNDETECTED:
        outcome = "missing" if np.isnan(share) else "zero"
        return 0 * share, f"below an unstated detection limit ('{text}') read as {outcome}"
    if not (match := _LIMIT.fullmatch(text)):
        return None
    limit = parse_number(match[2], decimal)
    if limit is None:
        limit = parse_number(match[2], "," if decimal == "." else ".")
    if limit is None or not limit >= 0:
        return None
    if match[1] in "<≤":
        return limit * share, f"below detection (<) read as {rules.below_detection.value}"
    return limit, "above the upper limit (>) read as that limit"
