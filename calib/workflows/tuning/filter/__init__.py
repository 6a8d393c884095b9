"""Tuning a filter on the bench: sweeps in, moves out, and everything kept."""
