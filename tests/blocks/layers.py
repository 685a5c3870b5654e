"""Memory layers for tests."""

import shapely
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer


def polygon_layer(shapes, **columns):
    kinds = {str: "string", float: "double", int: "integer"}
    fields = "".join(f"&field={name}:{kinds[type(cells[0])]}" for name, cells in columns.items())
    kind = "MultiPolygonZ" if shapely.has_z(shapes[0]) else "MultiPolygon"
    layer = QgsVectorLayer(f"{kind}?crs={fields}", "shapes", "memory")
    features = [QgsFeature(layer.fields()) for _ in shapes]
    for row, (feature, shape) in enumerate(zip(features, shapes, strict=True)):
        feature.setGeometry(QgsGeometry.fromWkt(shapely.to_wkt(shape, rounding_precision=-1)))
        feature.setAttributes([cells[row] for cells in columns.values()])
    assert layer.dataProvider().addFeatures(features)[0]
    return layer
