"""The files that the demo leaves at the top of its folder."""

PROJECT, REPORT, MAP = "demo.qgz", "report.html", "map.png"
