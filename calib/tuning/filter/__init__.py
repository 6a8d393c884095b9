"""The screws of a whole filter."""
