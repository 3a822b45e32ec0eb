"""Transcribes riff.flac from Python, lists its notes and writes riff.gp5 and riff.mid into the current folder."""

from pathlib import Path

import tabbridge

take = tabbridge.transcribe(Path(__file__).with_name("riff.flac"))

print(f"{take.instrument.kind} guitar, {take.tempo_bpm:.0f} BPM:", *(chord.label for chord in take.chords))
for note in take.notes:
    print(f"{note.onset:6.2f} s  string {note.string}  fret {note.fret:2}{'?' * note.unsure}", *note.techniques)

tabbridge.write_gp5(take, "riff.gp5")
tabbridge.write_midi(take, "riff.mid")
