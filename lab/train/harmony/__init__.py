"""The performances that the chord and beat models learn from."""
