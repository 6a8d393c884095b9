"""From a datasheet to the order, band and return loss that keep it."""
