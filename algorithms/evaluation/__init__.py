"""Measures and cross-validation protocols."""
