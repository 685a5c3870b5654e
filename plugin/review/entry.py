"""Where a project keeps its review. Importing this loads no heavy library."""

ENTRY = ("orebody", "/overrides")
# The reviewed layer and its bench, so that a project reopens where it was left.
PLACE = ("orebody", "/reviewed_layer")
