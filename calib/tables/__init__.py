"""Tables of measurements as people keep them, in CSV or xlsx."""
