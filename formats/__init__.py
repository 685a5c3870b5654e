"""Readers and writers of files. No QGIS."""
