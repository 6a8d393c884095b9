"""From a deviation to the turns of a screw."""
