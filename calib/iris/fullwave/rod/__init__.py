"""A rod of part height, in a cavity or in a window. docs/screws.md gives the method."""
