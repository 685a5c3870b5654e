"""Multivariate direct block simulation."""
