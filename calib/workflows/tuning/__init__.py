"""Tuning on the bench: one iris, or a whole filter."""
