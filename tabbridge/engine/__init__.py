"""Samples in, notes out. Arrays only: no files, no terminal."""
