"""Tables of measurements as people keep them, in CSV, xlsx or ods."""
