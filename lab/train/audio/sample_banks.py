"""Recorded single notes to play the training parts with: real guitars, and FluidSynth's sampled instruments."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile

from lab.corpus import DATA, labelled_notes, read_audio, read_table
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import Floats

_SOUNDFONTS = ("/usr/share/sounds/sf2/FluidR3_GM.sf2", "/usr/share/sounds/sf2/MuseScore_General_Full.sf2")
_GUITAR_PROGRAMS = (24, 25, 26, 27, 28)
_DISTORTED_PROGRAMS = (29, 30)
_BASS_PROGRAMS = (32, 33, 34, 35, 36, 37)
_SLOT_S, _HELD_S = 3, 2.4

Bank = list[tuple[float, Floats]]  # (pitch, sound from its onset)


@dataclass(frozen=True)
class Banks:
    recorded: list[Bank]
    guitars: list[Bank]
    distorted: list[Bank]
    basses: list[Bank]
    drums: list[Floats]


def _from_onset(sound: Floats) -> Floats:
    loud = np.abs(sound) / np.abs(sound).max()
    return _levelled(sound[max(int(np.argmax(loud > 0.2)) - 80, 0) :])


def _levelled(sound: Floats) -> Floats:
    return (sound / sound[: MODEL_RATE // 10].std()).astype(np.float32)


def _play(soundfont: str, program: int, pitches: range, *, velocity: int, channel: int = 0) -> Bank:
    track = mido.MidiTrack([mido.Message("program_change", program=program, channel=channel)])
    for index, pitch in enumerate(pitches):
        rest = round((_SLOT_S - _HELD_S) * 960) if index else 0
        track.append(mido.Message("note_on", note=pitch, velocity=velocity, channel=channel, time=rest))
        track.append(mido.Message("note_off", note=pitch, channel=channel, time=round(_HELD_S * 960)))
    with tempfile.TemporaryDirectory() as folder:
        mido.MidiFile(tracks=[track]).save(f"{folder}/in.mid")
        options = f"-ni -q -R 0 -C 0 -O float -o synth.dynamic-sample-loading=1 -r {MODEL_RATE} -F"
        command = ["fluidsynth", *options.split(), f"{folder}/out.wav", soundfont, f"{folder}/in.mid"]
        subprocess.run(command, check=True, capture_output=True)
        audio = soundfile.read(f"{folder}/out.wav", dtype="float32")[0].mean(axis=1)
    sounds = [audio[index * _SLOT_S * MODEL_RATE :][: int(_HELD_S * MODEL_RATE)] for index in range(len(pitches))]
    return [(pitch, _from_onset(sound)) for pitch, sound in zip(pitches, sounds, strict=True) if sound.std() > 1e-5]


def _note_folder(name: str, cents: float = 0.0) -> Bank:
    folder = DATA / "notes" / name
    rows = read_table(folder / "index.csv")
    return [(int(row["midi"]) + cents / 100, _from_onset(read_audio(folder / row["file"], MODEL_RATE))) for row in rows]


def _lone_notes(takes: list[Path]) -> Bank:
    """Notes of real solos during which nothing else sounds and the pitch holds still."""
    bank = []
    for take in takes:
        audio, notes = read_audio(take, MODEL_RATE), labelled_notes(take)
        contour = np.loadtxt(take.with_suffix(".pitch.csv"), delimiter=",", skiprows=1)
        for note in notes:
            others = [other for other in notes if other is not note and other.offset > note.onset + 0.02]
            end = min([note.offset] + [other.onset - 0.01 for other in others])
            pitch = contour[(contour[:, 1] == note.string) & (contour[:, 0] > note.onset) & (contour[:, 0] < end), 2]
            if end - note.onset > 0.2 and len(pitch) and np.abs(pitch - note.midi).max() < 0.35:
                sound = audio[max(int((note.onset - 0.005) * MODEL_RATE), 0) : int(end * MODEL_RATE)]
                bank.append((float(np.median(pitch)), _levelled(sound)))
    return bank


def load_banks(real_takes: list[Path]) -> Banks:
    def sampled(programs: tuple[int, ...], pitches: range) -> list[Bank]:
        return [_play(font, program, pitches, velocity=100) for font in _SOUNDFONTS for program in programs]

    kits = [_play(font, kit, range(35, 60), velocity=100, channel=9) for font in _SOUNDFONTS for kit in (0, 8, 16, 32)]
    steel = _note_folder("steel-c")
    return Banks(
        recorded=[steel, steel, _note_folder("nylon-a", -18), _lone_notes(real_takes)],
        guitars=sampled(_GUITAR_PROGRAMS, range(38, 86, 2)),
        distorted=[*sampled(_DISTORTED_PROGRAMS, range(38, 86, 2)), *[_note_folder("distorted-a")] * 3],
        basses=sampled(_BASS_PROGRAMS, range(26, 62, 2)),
        drums=[sound for kit in kits for _, sound in kit],
    )
