"""The read-only service: a JSON API and pages on the store."""
