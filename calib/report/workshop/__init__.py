"""Moved to `calib.workshop`."""
