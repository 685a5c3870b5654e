"""The demo: the main job through Processing, on a synthetic mine or on the user's samples."""
