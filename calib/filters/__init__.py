"""From a filter's spec to its targets, dimensions and response."""
