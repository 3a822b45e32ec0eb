"""Hearing as the sound comes in, with no look-ahead: notes, their strings and their bends."""
