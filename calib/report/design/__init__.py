"""A design in words and tables, as a drawing, and as a page."""
