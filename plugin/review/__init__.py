"""The review dock: benches on the map, overrides, and the dig plan."""
