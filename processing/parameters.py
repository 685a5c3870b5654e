"""One-line parameter declarations. Each takes a name, a label and help.

A number or text without a default is required unless `optional`; left empty, `Job` reads it as
None or "", which by convention means "choose from the data".
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

from qgis import core

from . import compat

Parameter: TypeAlias = core.QgsProcessingParameterDefinition

# For `**RARE`: a parameter that few users need.
RARE: dict[str, Any] = {"optional": True, "advanced": True}


def described(
    parameter: Parameter, help: str, optional: bool = False, advanced: bool = False
) -> Parameter:
    """Finish any QGIS parameter; the helpers below all end here."""
    parameter.setHelp(help)
    if optional:
        parameter.setFlags(parameter.flags() | compat.OPTIONAL)
    if advanced:
        parameter.setFlags(parameter.flags() | compat.ADVANCED)
    return parameter


def source(name: str, label: str, help: str, kinds: str = "any", **flags: bool) -> Parameter:
    """A vector layer or table. `kinds` is "any", "geometry", or such as "line polygon"."""
    types = [compat.SOURCE_TYPES[kind] for kind in kinds.split()]
    return described(core.QgsProcessingParameterFeatureSource(name, label, types), help, **flags)


def layers(name: str, label: str, help: str, kind: str = "any", **flags: bool) -> Parameter:
    """Several layers. `kind` is as for `source`, or "raster", or "layer" for both."""
    parameter = core.QgsProcessingParameterMultipleLayers(name, label, compat.SOURCE_TYPES[kind])
    return described(parameter, help, **flags)


def field(name: str, label: str, help: str, parent: str = "INPUT", **flags: bool) -> Parameter:
    """A column of any type, since numbers are often stored as text."""
    return described(core.QgsProcessingParameterField(name, label, None, parent), help, **flags)


def fields(name: str, label: str, help: str, parent: str = "INPUT", **flags: bool) -> Parameter:
    parameter = core.QgsProcessingParameterField(name, label, None, parent, allowMultiple=True)
    return described(parameter, help, **flags)


def raster(name: str, label: str, help: str, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterRasterLayer(name, label), help, **flags)


block_model = raster


def file(
    name: str, label: str, help: str, file_filter: str = "All files (*.*)", **flags: bool
) -> Parameter:
    parameter = core.QgsProcessingParameterFile(name, label, fileFilter=file_filter)
    return described(parameter, help, **flags)


def folder(name: str, label: str, help: str, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterFile(name, label, compat.FOLDER), help, **flags)


def number(
    name: str,
    label: str,
    help: str,
    default: float | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    **flags: bool,
) -> Parameter:
    parameter = _bounded(name, label, compat.DOUBLE, default, minimum, maximum)
    return described(parameter, help, **flags)


def integer(
    name: str,
    label: str,
    help: str,
    default: int | None = None,
    minimum: int | None = None,
    maximum: int | None = None,
    **flags: bool,
) -> Parameter:
    parameter = _bounded(name, label, compat.INTEGER, default, minimum, maximum)
    return described(parameter, help, **flags)


def choice(
    name: str, label: str, help: str, options: Sequence[str], default: int = 0, **flags: bool
) -> Parameter:
    """The order of `options` is public: add new ones at the end."""
    parameter = core.QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)
    return described(parameter, help, **flags)


def flag(name: str, label: str, help: str, default: bool = False, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterBoolean(name, label, default), help, **flags)


def text(
    name: str,
    label: str,
    help: str,
    default: str | None = None,
    multiline: bool = False,
    **flags: bool,
) -> Parameter:
    """Also for triples and lists, which `Job.counts`, `numbers` and `names` read."""
    parameter = core.QgsProcessingParameterString(name, label, default, multiline)
    return described(parameter, help, **flags)


def matrix(name: str, label: str, help: str, headers: Sequence[str], **flags: bool) -> Parameter:
    """A table that the user fills in; `Job.matrix` reads its rows."""
    parameter = core.QgsProcessingParameterMatrix(name, label, 1, False, list(headers))
    return described(parameter, help, **flags)


def extent(name: str, label: str, help: str, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterExtent(name, label), help, **flags)


def point(name: str, label: str, help: str, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterPoint(name, label), help, **flags)


def crs(name: str, label: str, help: str, **flags: bool) -> Parameter:
    return described(core.QgsProcessingParameterCrs(name, label), help, **flags)


def seed() -> Parameter:
    help = "The same seed and inputs give the same result, on any number of threads or workers."
    return integer("SEED", "Random seed", help, 1, minimum=0, advanced=True)


def scheduler() -> Parameter:
    """Declaring it is enough: `Job.runner` then uses the cluster."""
    help = (
        "Address of a Dask scheduler, such as tls://host:8786. Empty uses the one in Processing's "
        "options, or else this computer's threads. The result is the same."
    )
    return text("SCHEDULER", "Dask scheduler", help, optional=True, advanced=True)


def features_output(
    name: str, label: str, help: str, kind: str = "geometry", **creation: bool
) -> Parameter:
    """`kind` is "point", "line", "polygon", "geometry", or "any" for a plain table."""
    parameter = core.QgsProcessingParameterFeatureSink(name, label, compat.SOURCE_TYPES[kind])
    return _output(parameter, help, **creation)


def raster_output(name: str, label: str, help: str, **creation: bool) -> Parameter:
    return _output(core.QgsProcessingParameterRasterDestination(name, label), help, **creation)


block_model_output = raster_output


def file_output(name: str, label: str, help: str, file_filter: str, **creation: bool) -> Parameter:
    """`file_filter` reads like "JSON files (*.json)"."""
    parameter = core.QgsProcessingParameterFileDestination(name, label, file_filter)
    return _output(parameter, help, **creation)


def folder_output(name: str, label: str, help: str, **creation: bool) -> Parameter:
    return _output(core.QgsProcessingParameterFolderDestination(name, label), help, **creation)


def report(help: str) -> Parameter:
    return file_output("REPORT", "Report", help, "HTML files (*.html)")


def _output(parameter: Any, help: str, by_default: bool = True) -> Parameter:
    """Only OUTPUT is required. Dialogs make the others too, unless `by_default` is off."""
    parameter.setCreateByDefault(by_default)
    return described(parameter, help, optional=parameter.name() != "OUTPUT")


def _bounded(
    name: str,
    label: str,
    kind: Any,
    default: float | None,
    minimum: float | None,
    maximum: float | None,
) -> Parameter:
    parameter = core.QgsProcessingParameterNumber(name, label, kind, default)
    if minimum is not None:
        parameter.setMinimum(minimum)
    if maximum is not None:
        parameter.setMaximum(maximum)
    return parameter
