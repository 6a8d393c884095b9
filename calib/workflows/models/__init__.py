"""Fitting a model, choosing one, and asking it about an iris."""
