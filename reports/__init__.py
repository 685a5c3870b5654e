"""HTML pages and figures made from results. No QGIS."""
