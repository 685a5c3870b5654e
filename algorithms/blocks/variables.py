"""What a block model's variables hold, as far as their names tell."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from ..errors import InputError
from .merging import Rule

DOMAIN = "domain"
# The share of a block's volume that holds rock, written where merging leaves blocks partly empty.
FILL = "block_fill"

_TONNES = ("tonnes", "tonnage", "tonn", "tons", "tonne", "ton", "mass")
_DENSITY = ("density", "dens", "sg", "bd", "dbd", "specificgravity", "densidad", "densidade", "rho")
_QUALIFIERS = {
    *("block", "blk", "dry", "bulk", "insitu", "in", "situ", "total", "rock"),
    *("est", "ok", "idw", "kriged", "calc", "final", "avg", "mean"),
}
_UNITS = {"t", "m", "g", "cm", "cc", "tm", "gcm", "per"}
_AMOUNTS = {*_TONNES, "profit", "blockvalue", "revenue", "metal", "ounces", "volume", "vol"}
_AMOUNT_UNITS = {"usd", "aud", "cad", "eur", "m", "ft", "kg", "kt", "oz", "lb"}
_RATE = re.compile(
    r".*(/|(\b|_)per(\b|_)|(\b|_)(g|oz|lb|kg|usd|nsr|profit|value|cost|revenue)[ _]ton(ne)?$).*",
    re.IGNORECASE,
)
_PLACE = re.compile(r"[ijxyz]|i[xyz]|[xyz]i|bench|level|rl|elevation|depth|row|col|column")
_CODES = {
    *("domain", "dom", "zone", "rock", "rocktype", "lith", "litho", "lithology", "weathering"),
    *("stage", "phase", "period", "year", "month", "pit", "pushback", "destination", "dest"),
    *("class", "category", "cat", "rescat", "unit", "code", "type", "flag", "inside", "mined"),
    *("id", "ijk", "blockid", "pass", "oxidation", "seam", "material", "mat", "ore", "date"),
}
_STATISTIC = re.compile(
    r"(.*[\W_])?(sd|variance|var|efficiency|slope|samples|holes|count|distance|probability)"
    r"|.*[\W_]p\d[\d_]*",
    re.IGNORECASE,
)


def tonnes_variable(names: Iterable[str]) -> str | None:
    return _named((name for name in names if not _is_rate(name)), _TONNES)


def density_variable(names: Iterable[str]) -> str | None:
    return _named(names, _DENSITY)


def is_identifier(name: str) -> bool:
    return not {"id", "ijk", "blockid", "index", "fid"}.isdisjoint(_words(name))


def is_place(name: str) -> bool:
    return bool(_PLACE.fullmatch(name.lower()))


def usual_rule(name: str, whole_numbers: bool) -> Rule:
    """How a variable would merge. Only one that holds whole numbers alone can be a code."""
    words = _words(name) or [""]
    if density_variable([name]) or words[-1] in ("share", "proportion"):
        return Rule.DENSITY
    if tonnes_variable([name]) or words == ["block", "value"]:
        return Rule.AMOUNT
    # Cu_metal_t is tonnes of copper, but profit_t is a profit per tonne.
    units = _AMOUNT_UNITS | ({"t", "g"} if "metal" in words else set())
    last = next((word for word in reversed(words) if word not in units), "")
    if last in _AMOUNTS and not _is_rate(name):
        return Rule.AMOUNT
    return Rule.CODE if whole_numbers and not _CODES.isdisjoint(words) else Rule.GRADE


def grade_variables(names: Iterable[str], coded: Collection[str] = ()) -> list[str]:
    """Those that are not codes, positions, amounts, densities or statistics."""
    return [
        name
        for name in names
        if name not in (FILL, *coded)
        and usual_rule(name, True) is Rule.GRADE
        and not (is_statistic(name) or is_identifier(name) or is_place(name))
    ]


def is_statistic(name: str) -> bool:
    """Such as Fe_sd or Fe_p10."""
    return bool(_STATISTIC.fullmatch(name))


def merging_rules(
    names: Sequence[str], coded: Collection[str], whole: Collection[str], chosen: Mapping[str, Rule]
) -> dict[str, Rule]:
    """A rule for each variable. `coded` ones have a code table; `whole` ones hold no fraction."""
    rules = {
        name: Rule.CODE if name in coded else usual_rule(name, name in whole) for name in names
    }
    for wanted, rule in chosen.items():
        name = require_name(wanted, names)
        if name in coded and rule is not Rule.CODE:
            raise InputError(f"'{name}' holds text codes, which cannot be summed or averaged.")
        rules[name] = rule
    return rules


def describe_rules(rules: Mapping[str, Rule]) -> list[str]:
    groups = {rule: [name for name in rules if rules[name] is rule] for rule in Rule}
    return [f"Merged as {rule.value}: {', '.join(each)}." for rule, each in groups.items() if each]


def find_name(wanted: str, names: Collection[str]) -> str | None:
    """The name as it is spelt among `names`, whatever its letter case."""
    alike = (name for name in names if name.casefold() == wanted.strip().casefold())
    return wanted if wanted in names else next(alike, None)


def require_name(wanted: str, names: Collection[str]) -> str:
    name = find_name(wanted, names)
    if name is None:
        raise InputError(f"There is no variable '{wanted}'. Choose from: {', '.join(names)}.")
    return name


def _is_rate(name: str) -> bool:
    """Such as 'Au (oz/ton)' or profit_per_tonne."""
    return bool(_RATE.fullmatch(" ".join(re.split(r"(?<=[a-z])(?=[A-Z])", name))))


def _named(names: Iterable[str], spellings: tuple[str, ...]) -> str | None:
    cores = {
        "".join(word for word in _words(name) if word not in _QUALIFIERS | _UNITS): name
        for name in reversed(list(names))
    }
    return next((cores[spelling] for spelling in spellings if spelling in cores), None)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
