"""Guitar stems to tab and MIDI, on the strings that were really played."""
