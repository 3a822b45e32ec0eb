"""Beats, tempo and metre from the notes alone, so that they can be found again without the audio."""
