"""Simulated parts, and the demonstration and practice that use them."""
