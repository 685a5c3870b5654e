"""One declaration per algorithm. Nothing here may import more than QGIS and numpy."""
