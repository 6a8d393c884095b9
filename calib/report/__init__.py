"""Plots and self-contained pages."""

import warnings

# A user's name for a part may be in any script. On pages the browser draws it, not matplotlib.
warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from|Matplotlib currently does not")
