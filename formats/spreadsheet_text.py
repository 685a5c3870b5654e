"""Keeps a spreadsheet from running users' text as a formula when it opens a CSV file."""

import re

_FORMULA = re.compile(r"'*(?:[=@]|[+-].*[A-Za-z(!|])", re.DOTALL)
_NUMBER = re.compile(r"[+-]?[\d.]+[eE][+-]?\d+")


def guard(text: str) -> str:
    """Put an apostrophe before text that looks like a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and guard(text[1:]) == text else text
