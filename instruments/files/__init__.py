"""Sweeps in files: Touchstone, CITIfile, analyzers' CSV layouts and plain columns."""
