"""Measurements to a corrected model, its validation and its file."""
