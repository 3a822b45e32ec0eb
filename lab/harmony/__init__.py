"""What the chord and beat models learn from, and the scripts that fit them."""
