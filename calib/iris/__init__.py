"""An iris's geometry to its coupling, and back."""
