"""The screw of one iris."""
