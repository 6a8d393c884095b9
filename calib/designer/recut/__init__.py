"""From a first article's sweep to how its parts act, and from there to the next cut."""
