"""Labelled training audio: what is played, on which instrument, and through what."""
