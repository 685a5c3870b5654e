"""The Processing provider: declarations, layer conversion, styles and models."""
