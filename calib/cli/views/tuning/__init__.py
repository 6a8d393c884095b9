"""Tuning advice in the terminal."""
