"""Single notes of General MIDI instruments, played by FluidSynth."""

import subprocess
import tempfile

import mido
import soundfile

from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import Floats

FONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/sounds/sf2/MuseScore_General_Full.sf2")
# Pianos, mallets, organs, bowed strings, choirs, brass, reeds, flutes and synthesizers.
NOT_GUITARS = (0, 1, 2, 3, 4, 5, 11, 12, 16, 19, 21, 22, 40, 42, 48, 52, 53, 56, 57, 65, 71, 73, 80, 81, 89)
_SLOT_S, _HELD_S = 3, 2.4


def play(font: str, program: int, pitches: range, *, channel: int = 0) -> list[tuple[int, Floats]]:
    track = mido.MidiTrack([mido.Message("program_change", program=program, channel=channel)])
    for index, pitch in enumerate(pitches):
        rest = round((_SLOT_S - _HELD_S) * 960) if index else 0
        track.append(mido.Message("note_on", note=pitch, velocity=100, channel=channel, time=rest))
        track.append(mido.Message("note_off", note=pitch, channel=channel, time=round(_HELD_S * 960)))
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(tracks=[track]).save(f"{folder}/in.mid")
        options = f"-ni -q -R 0 -C 0 -O float -o synth.dynamic-sample-loading=1 -r {MODEL_RATE} -F"
        command = ["fluidsynth", *options.split(), f"{folder}/out.wav", font, f"{folder}/in.mid"]
        subprocess.run(command, check=True, capture_output=True)
        audio = soundfile.read(f"{folder}/out.wav", dtype="float32")[0].mean(axis=1)
    sounds = [audio[index * _SLOT_S * MODEL_RATE :][: int(_HELD_S * MODEL_RATE)] for index in range(len(pitches))]
    return [(pitch, sound) for pitch, sound in zip(pitches, sounds, strict=True) if len(sound) and sound.std() > 1e-5]
