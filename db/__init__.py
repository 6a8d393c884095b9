"""Tables and queries. Knows nothing of physics or VISA."""
