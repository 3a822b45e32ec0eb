"""A known guitar, from recordings of its strings."""
