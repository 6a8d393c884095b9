"""Measure waveguide irises, calibrate their model, and solve for the next diameter."""
