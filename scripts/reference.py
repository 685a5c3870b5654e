"""Writes docs/reference/ from the declarations: ./run python -m orebody.scripts.reference"""

from pathlib import Path
from typing import Any

from ..plugin.headless import start_qgis
from ..processing import compat
from ..processing.declaration import Declaration, Topic
from ..processing.provider import declarations

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"

_KINDS = {
    "source": "layer",
    "multilayer": "layers",
    "field": "column",
    "string": "text",
    "boolean": "yes or no",
    "enum": "choice",
    "matrix": "table",
    "crs": "CRS",
    "sink": "layer",
    "rasterDestination": "GeoTIFF",
    "fileDestination": "file",
    "folderDestination": "folder",
}


def pages() -> dict[str, str]:
    """Each page's text, by file name."""
    by_topic = {topic: [d for d in declarations() if d.topic is topic] for topic in Topic}
    texts = {
        f"{topic.folder}.md": "\n".join([f"# {topic.value}\n", *map(_section, members)])
        for topic, members in by_topic.items()
    }
    rows = [
        f"| {topic.value} | [{each.title}]({topic.folder}.md#{each.id}) | `orebody:{each.id}` |\n"
        for topic, members in by_topic.items()
        for each in members
    ]
    texts["README.md"] = (
        "# Reference\n\nGenerated from the algorithms' own help by `scripts/reference.py`. "
        "Parameters in **bold** are required; those in *italics* are under Advanced in the dialog. "
        "Choices count from 0.\n\n| Group | Algorithm | Id |\n|---|---|---|\n" + "".join(rows)
    )
    return texts


def _section(declaration: Declaration) -> str:
    parameters = declaration.parameters()
    inputs = "".join(_row(each) for each in parameters if not each.isDestination())
    outputs = "".join(_row(each) for each in parameters if each.isDestination())
    outputs += "".join(
        f"| `{name}` | number | {_escaped(label)} |\n"
        for name, label in declaration.numbers.items()
    )
    return (
        f"## {declaration.id}\n\n**{declaration.title}.** {_escaped(declaration.help)}\n\n"
        f"| Parameter | Type | Meaning |\n|---|---|---|\n{inputs}\n"
        f"| Output | Type | Meaning |\n|---|---|---|\n{outputs}"
    )


def _row(parameter: Any) -> str:
    default, flags = parameter.defaultValue(), parameter.flags()
    has_default = not compat.is_null(default) and default != ""
    is_required = not flags & compat.OPTIONAL and not has_default
    mark = "**" if is_required else "*" if flags & compat.ADVANCED else ""
    meaning = [f"{parameter.description()}.", parameter.help()]
    if parameter.type() == "enum":
        meaning.append("; ".join(f"{i} {text}" for i, text in enumerate(parameter.options())) + ".")
    if parameter.type() == "matrix":
        meaning.append(f"Columns: {', '.join(parameter.headers())}.")
    if has_default:
        meaning.append(f"Default: {default}.")
    kind = _KINDS.get(parameter.type(), parameter.type())
    text = " ".join(_escaped(" ".join(meaning)).split())
    return f"| {mark}`{parameter.name()}`{mark} | {kind} | {text} |\n"


def _escaped(text: str) -> str:
    return text.replace("<", "&lt;").replace("|", "\\|").replace("*", "\\*")


if __name__ == "__main__":
    start_qgis()
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
