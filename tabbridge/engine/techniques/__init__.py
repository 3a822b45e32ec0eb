"""Bends, vibrato, slides and legato, from the pitch contour and the attack of each note."""
