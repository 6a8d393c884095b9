"""How answers are shown in the terminal."""
