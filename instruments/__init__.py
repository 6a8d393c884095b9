"""Gets a sweep from an analyzer, a file or the simulator. Knows nothing of irises or SQL."""
