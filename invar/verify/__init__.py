"""Independent checks of the tables."""
