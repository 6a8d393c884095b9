"""A filter as metal: its parts, its sheet and its field solution. It knows no spec."""
