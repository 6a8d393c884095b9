"""Measuring a fixture: sweep, store, analyse, compare with the prediction, store again."""
