"""Chords and their fingerings, after Barbancho, Klapuri, Tardón and Barbancho (2012)."""
