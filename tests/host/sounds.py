"""Small test signals."""

import numpy as np

from tabbridge.engine.sound.synthesis import render_notes
from tabbridge.host.stem import open_stem
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE
from tabbridge.settings.parsing import parse_effect
from tabbridge.settings.preset import load_preset

GUITAR = load_preset("steel").instruments[0]
PLACES = ((5, 3), (4, 2), (3, 0), (2, 1), (1, 0), (3, 9))
LICK = tuple(
    Note(0.3 + 0.4 * index, 0.6 + 0.4 * index, GUITAR.pitch_at(*place), *place) for index, place in enumerate(PLACES)
)


def lick(duration_s=3.0):
    return render_notes(LICK, GUITAR, duration_s=duration_s)


def bursts(onsets_s, *, duration_s, hz=440.0, level=0.3):
    audio = np.zeros(round(duration_s * RATE), np.float32)
    time = np.arange(RATE // 4) / RATE
    for onset_s in onsets_s:
        audio[round(onset_s * RATE) :][: len(time)] = level * np.sin(2 * np.pi * hz * time) * np.exp(-12 * time)
    return audio


def onset_near(audio, seconds):
    first = round((seconds - 0.1) * RATE)
    piece = np.abs(audio[first : first + RATE // 4])
    return (first + np.argmax(piece > piece.max() / 4)) / RATE


def read(source, *effects, **options):
    """The samples and the warnings."""
    if isinstance(source, np.ndarray):
        options.setdefault("sample_rate", RATE)
    with open_stem(source, effects=[parse_effect(effect) for effect in effects], **options) as stem:
        return stem.samples[:], stem.warnings


def error_db(got, wanted):
    difference = got[: len(wanted)] - wanted
    return 10 * np.log10(np.sum(difference**2) / np.sum(wanted**2) + 1e-20)
