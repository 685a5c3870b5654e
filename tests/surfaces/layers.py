"""Memory layers from shapely geometries."""

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer


def memory_layer(kind, shapes, crs="", title="drawn", **columns):
    types = {
        name: "string" if isinstance(cells[0], str) else "double" for name, cells in columns.items()
    }
    fields = "&".join(f"field={name}:{type_name}" for name, type_name in types.items())
    layer = QgsVectorLayer(f"{kind}?{fields}", title, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    features = [QgsFeature(layer.fields()) for _ in shapes]
    for row, (feature, shape) in enumerate(zip(features, shapes, strict=True)):
        feature.setGeometry(QgsGeometry.fromWkt(shape.wkt.replace("LINEARRING", "LINESTRING")))
        feature.setAttributes([cells[row] for cells in columns.values()])
    assert layer.dataProvider().addFeatures(features)[0]
    layer.updateExtents()
    return layer
