"""The data that every other folder shares: transcriptions, instruments, pitches, tunings and chords."""
