"""Which pitches were played, and when."""
