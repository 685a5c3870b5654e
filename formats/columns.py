"""Recognises what a column holds from its name, seeing through prefixes, suffixes and units."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..algorithms.errors import InputError
from .table import Table


@dataclass(frozen=True)
class Role:
    """`names` are lower case without separators; `weak` ones count only when nothing else does.

    A name may carry `neutral` words at little cost, and never one of the `foreign` words.
    """

    label: str
    names: str
    weak: str = ""
    neutral: str = ""
    foreign: str = ""
    numeric: bool = True


_PLACE = (
    "collar coord coords coordinate coordinates coordenada location loc pos position centre center "
    "centroid cen c mid midpoint point pt utm world block sample dh hole"
)
_NOT_PLACE = (
    "size inc dim index idx flag min max len length count morig origin offset error err accuracy "
    "score ppm ppb pct gpt"
)
_HOLE_WORDS = "hole dh collar survey"

X = Role("X (easting)", "x easting eastings", "east este leste est e", _PLACE, _NOT_PLACE)
Y = Role("Y (northing)", "y northing northings", "north norte nord n", _PLACE, _NOT_PLACE)
Z = Role(
    "Z (elevation)",
    "z elevation elev rl cota elevacion elevacao",
    "altitude alt height level",
    _PLACE,
    _NOT_PLACE + " top base bot bottom roof floor strat water seam",
)
LONGITUDE = Role("longitude", "longitude lon long lng longitud", neutral=_PLACE + " dd wgs")
LATITUDE = Role("latitude", "latitude lat latitud", neutral=_PLACE + " dd wgs")
HOLE = Role(
    "hole id",
    "hole holeid bhid dhid ddh drillhole borehole furo sondaje sondage taladro pozo",
    "dh bh well site collar",
    "id name no nr num number code",
    "type depth length size diameter dip azimuth azi status date x y z east north rl parent",
    numeric=False,
)
FROM = Role(
    "from-depth",
    "from de desde von",
    "top start topo",
    "depth samp sample geol interval m",
    "x y z elevation elev rl date",
)
TO = Role(
    "to-depth",
    "to ate hasta bis",
    "bottom base end bot a",
    "depth samp sample geol interval m",
    "x y z elevation elev rl date",
)
DEPTH = Role(
    "survey depth",
    "depth at md distance dist profundidad profundidade prof",
    "from to length",
    "survey measured downhole station",
    "total max final vertical true",
)
LENGTH = Role(
    "hole length",
    "eoh td maxdepth totaldepth finaldepth enddepth depth endofhole profundidad profundidade",
    "length len largo",
    "hole dh total max final drilled",
    "water casing precollar oxidation from to start sample",
)
AZIMUTH = Role(
    "azimuth",
    "azimuth azi azim azm az azimut azimute bearing brg dipdirection dipdir",
    "trend direction",
    _HOLE_WORDS + " grid",
)
DIP = Role(
    "dip",
    "dip",
    "inclination incl inc plunge inclinacion inclinacao mergulho buzamiento",
    _HOLE_WORDS,
    "direction dir",
)
DENSITY = Role("density", "density dens sg specificgravity densidad densidade", "bd rd", "bulk dry")
UNIT = Role(
    "unit", "seam vein lode reef camada veta", "unit layer horizon", "name code id", numeric=False
)
ROCK = Role(
    "rock", "lithology litho lith lito rock", "domain zone", "code type name", numeric=False
)
ROLES = (X, Y, Z, HOLE, FROM, TO, DEPTH, LENGTH, AZIMUTH, DIP, DENSITY)

_UNITS = frozenset(
    ("m", "ft", "in", "meter", "meters", "metre", "metres", "feet", "deg", "degrees", "masl")
)
_EXACT, _QUALIFIED, _EMBEDDED, _WEAK, _IMPLAUSIBLE = 100, 90, 50, 20, 60
FIRM = _QUALIFIED - _WEAK  # A score from which a name leaves little doubt.


def words(name: str) -> list[str]:
    """'MGA94_51_Easting (m)' gives mga, 94, 51, easting and m."""
    plain = unicodedata.normalize("NFKD", name.replace("%", " pct "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    return re.findall(r"[^\W\d_]+|\d+", plain.casefold())


def name_score(name: str, role: Role) -> int:
    """How well a name fits a role, from 0 (not at all) to 100."""
    parts = words(name)
    parts = parts[:1] + [part for part in parts[1:] if part not in _UNITS]
    if set(parts) & set(role.foreign.split()):
        return 0
    strong = _match(parts, role.names.split(), role.neutral.split())
    weak = _match(parts, role.weak.split(), role.neutral.split())
    return max(strong, weak - _WEAK, 0)


def _match(parts: list[str], names: list[str], neutral: list[str]) -> int:
    joined = "".join(parts)
    if joined in names:
        return _EXACT
    qualifier = f"(?:{'|'.join(neutral)})"
    if names and re.fullmatch(f"{qualifier}{{0,2}}(?:{'|'.join(names)}){qualifier}{{0,2}}", joined):
        # A lone letter beside a one-letter qualifier is more often an assay, such as CE or NC.
        return _QUALIFIED if len(joined) > 2 or joined[0] in "xyz" else 0
    telling = [name for name in names if len(name) > 2 or name in ("x", "y", "z", "rl", "to")]
    return _EMBEDDED if set(parts) & set(telling) else 0


def candidates(table: Table, role: Role, exclude: Collection[str] = ()) -> list[str]:
    """The columns that fit best: none, one, or several that tie."""
    scores = {name: name_score(name, role) for name in table.columns if name not in exclude}
    scores = {name: score for name, score in scores.items() if score}
    if role.numeric and len(scores) > 1:
        scores = {
            name: score - _IMPLAUSIBLE * _is_implausible(table, name)
            for name, score in scores.items()
        }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    return best[:1] + [name for name in best[1:] if not _are_equal(table, best[0], name)]


def _is_implausible(table: Table, column: str) -> bool:
    """Text, nothing at all, or a flag of zeros and ones."""
    if not table.is_numeric(column, may_be_padded=True):
        return True
    numbers = table.parse(column)[0]
    numbers = numbers[~np.isnan(numbers)]
    return len(numbers) == 0 or (len(numbers) > 2 and set(np.unique(numbers)[:3]) == {0, 1})


def _are_equal(table: Table, first: str, second: str) -> bool:
    return bool(np.array_equal(table.texts(first), table.texts(second)))


def find_column(
    table: Table, role: Role, chosen: str | None = None, exclude: Collection[str] = ()
) -> str | None:
    """The chosen column, else the one recognised, else None. A tie is an error."""
    if chosen:
        return table.column(chosen)
    best = candidates(table, role, exclude)
    if len(best) > 1:
        raise InputError(
            f"'{table.name}' has several columns that could be the {role.label}: "
            f"{', '.join(best)}. Choose one in the advanced parameters."
        )
    return best[0] if best else None


def require_column(
    table: Table, role: Role, chosen: str | None = None, exclude: Collection[str] = ()
) -> str:
    column = find_column(table, role, chosen, exclude)
    if column is None:
        raise InputError(
            f"'{table.name}' has no column that is recognised as the {role.label}. Choose it in "
            f"the advanced parameters, or rename it. The columns are: {table.listing()}."
        )
    return column


def find_coordinates(
    table: Table, chosen: Sequence[str | None] = (None, None, None), exclude: Collection[str] = ()
) -> tuple[str, str, str | None]:
    """The X, Y and, if there is one, Z columns. Longitude and latitude are refused."""
    x, y = find_plan_columns(table, chosen[0], chosen[1], exclude)
    return x, y, find_elevation(table, chosen[2], [x, y], exclude)


def find_plan_columns(
    table: Table, x: str | None, y: str | None, exclude: Collection[str] = ()
) -> tuple[str, str]:
    eastings = [table.column(x)] if x else candidates(table, X, exclude)
    northings = [table.column(y)] if y else candidates(table, Y, exclude)
    refuse_degrees(table, eastings, northings)
    lesser = [name for name in table.columns if name_score(name, Y) and name not in exclude]
    # East goes with North, and leaves Y to yttrium.
    pairs = _pairs(eastings, northings) or _pairs(eastings, [] if y else lesser)
    if len(pairs) == 1:
        x, y = pairs[0]
    return require_column(table, X, x, exclude), require_column(table, Y, y, exclude)


def find_elevation(
    table: Table, z: str | None, plan: Sequence[str], exclude: Collection[str] = ()
) -> str | None:
    """`plan` are the X and Y columns, if any: Local_RL goes with Local_East."""
    if z:
        return table.column(z)
    options = candidates(table, Z, [*exclude, *plan])
    kin = [name for name in options if plan and _family(name, Z) == _family(plan[0], X)]
    z = kin[0] if len(kin) == 1 else find_column(table, Z, None, [*exclude, *plan])
    # 'Level' may name a mine level; text under 'RL' is a fault that the user must hear of.
    return z if z and (name_score(z, Z) >= _QUALIFIED or table.is_numeric(z)) else None


def _pairs(eastings: list[str], northings: list[str]) -> list[tuple[str, str]]:
    return [(x, y) for x in eastings for y in northings if _family(x, X) == _family(y, Y)]


def _family(name: str, role: Role) -> tuple[bool, str]:
    """What a name has in common with its partners on the other axes."""
    spellings = sorted(f"{role.names} {role.weak}".split(), key=len, reverse=True)
    joined = "".join(words(name))
    found = next((spelling for spelling in spellings if spelling in joined), "")
    return found in ("x", "y", "z"), joined.replace(found, "", 1)


def refuse_degrees(table: Table, eastings: list[str], northings: list[str]) -> None:
    across = eastings or table.columns
    along = northings or table.columns
    longitudes = [name for name in across if name_score(name, LONGITUDE)]
    latitudes = [name for name in along if name_score(name, LATITUDE)]
    if longitudes and latitudes:
        raise InputError(
            f"'{table.name}' gives its positions in degrees ({longitudes[0]}, {latitudes[0]}), but "
            "distances need metres or feet. Load it as points, reproject those to a projected CRS "
            "such as the local UTM zone, and use the result."
        )
