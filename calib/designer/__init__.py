"""From a spec to dimensions, and what those dimensions will do."""
