"""The numerics: arrays and frozen dataclasses in and out. No QGIS, Qt or files."""
