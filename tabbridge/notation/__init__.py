"""A transcription as bars, voices and ties. Knows no file format."""
