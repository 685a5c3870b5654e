"""Names that stay distinct in any letter case, as a GeoPackage's fields must."""

import itertools
from collections.abc import Iterable


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The name itself, or with the first number that makes it new."""
    return distinct_names([name], taken)[0]


def distinct_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each name in turn, with a number after it if it is taken or repeats an earlier one."""
    used, result = {each.casefold() for each in taken}, []
    for name in names:
        options = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
        result.append(next(option for option in options if option.casefold() not in used))
        used.add(result[-1].casefold())
    return result
