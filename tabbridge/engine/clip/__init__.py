"""A clip of one note or one strum."""
