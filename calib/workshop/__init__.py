"""From a filter or a fixture to its pieces of metal, their drawings and their solids."""
