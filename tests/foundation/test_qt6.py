"""QGIS 4 cannot be run here, so the source is read for what it and Qt 6 no longer accept."""

import ast
import enum
import functools
import importlib
from pathlib import Path

import orebody

ROOT = Path(orebody.__file__).parent
MODULES = ["core", "gui", "_3d", "PyQt.QtCore", "PyQt.QtGui", "PyQt.QtWidgets", "PyQt.QtXml"]
GONE = {"exec_", "QRegExp", "QDesktopWidget", "qApp", "MidButton", "setCodec", "QTextCodec"}


@functools.cache
def qt_names():
    modules = [importlib.import_module(f"qgis.{name}") for name in MODULES]
    return {name: value for module in modules for name, value in vars(module).items()}


def resolved(node):
    """What a dotted name such as `core.Qgis.Info` stands for, if it is Qt's or QGIS's."""
    name = getattr(node, "id", None) or getattr(node, "attr", "")
    if name.startswith("Q") and name in qt_names():
        return qt_names()[name]
    if isinstance(node, ast.Attribute) and (owner := resolved(node.value)) is not None:
        return getattr(owner, name, None)
    return None


def faults(source):
    for node in ast.walk(ast.parse(source)):
        if (getattr(node, "id", None) or getattr(node, "attr", None)) in GONE:
            yield ast.unparse(node)
        elif isinstance(node, ast.Attribute):
            kind = type(resolved(node))
            is_enum = issubclass(kind, enum.Enum) or type(kind).__name__ == "enumtype"
            if is_enum and resolved(node.value) is not kind:
                yield ast.unparse(node)


def test_the_check_finds_old_spellings(qgis_app):
    source = "Qt.AlignLeft, Qt.AlignmentFlag.AlignLeft, dialog.exec_()"
    assert list(faults(source)) == ["Qt.AlignLeft", "dialog.exec_"]


def test_enums_are_scoped_and_nothing_removed_is_used(qgis_app):
    paths = [path for layer in ("processing", "plugin") for path in (ROOT / layer).rglob("*.py")]
    found = {path.name: list(faults(path.read_text(encoding="utf-8"))) for path in paths}
    assert {name: spellings for name, spellings in found.items() if spellings} == {}
