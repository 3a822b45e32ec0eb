"""Fits the hand movement tables to labelled performances and invented rock: `python -m lab.train.hand`.

No bass line that may be learned from has its strings labelled. A bassist plays one note at a time, and gets the hand of
the solos alone.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from lab.corpus import labelled_performances
from lab.train.audio.labels import pick
from lab.train.audio.rock import rock_lead, rock_riff
from tabbridge.engine.fingering import hand
from tabbridge.music.strokes import TOGETHER_S
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import GUITAR_TUNINGS, STANDARD

_SIZES = [int(np.prod(shape)) for shape in hand.TABLES.values()]
_STARTS = dict(zip(hand.TABLES, np.cumsum([0, *_SIZES]), strict=False))
_NUMBERED = {name: _STARTS[name] + np.arange(np.prod(shape)).reshape(shape) for name, shape in hand.TABLES.items()}
_STRINGS, _FRETS = np.divmod(np.arange(6 * 21), 21)
_RIFFS, _LEADS, _ROCK_S = 110, 70, 8.0
_SHRINKAGE = 1.0
_Performance = tuple[list[Note], tuple[int, ...]]  # with its tuning


def _performances() -> Iterator[_Performance]:
    """GuitarSet has no pedal tones, sliding power chords or licks in a box, so those are invented."""
    yield from ((notes, STANDARD) for notes in labelled_performances().values())
    random = np.random.default_rng(0)
    for _ in range(_RIFFS):
        tuning = pick(random, [STANDARD, STANDARD, GUITAR_TUNINGS["drop-d"]])
        yield rock_riff(random, tuning, _ROCK_S).notes, tuning
    yield from ((rock_lead(random, STANDARD, _ROCK_S).notes, STANDARD) for _ in range(_LEADS))


def _choices(performances: Iterable[_Performance]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For every note: each place's weights, whether its string was free, and the place that was played."""
    features, free, played = [], [], []
    for notes, tuning in performances:
        pitches = np.array(tuning)[_STRINGS] + _FRETS
        hands, before = hand.Hands.at_rest(6), None
        for note in (note for note in notes if 0 <= note.fret <= 20):
            gap_s = note.onset - before.onset if before else np.inf
            cells = hand.cells(hands, _STRINGS, _FRETS, note.onset, gap_s)
            columns = [_NUMBERED[name][index].ravel() for name, index in cells.items()]
            # The melody's own habits get weights that are thrown away, so that they do not pass for the hand's.
            interval = np.clip(pitches - (before or note).midi, -24, 24) + 24 + 49 * (gap_s < TOGETHER_S)
            features.append(np.array([*columns, sum(_SIZES) + interval, sum(_SIZES) + 60 + pitches], np.int16))
            free.append((hands.offsets[0, _STRINGS] <= note.onset + hand.RINGING_S) | (note.string - 1 == _STRINGS))
            played.append((note.string - 1) * 21 + note.fret)
            string, fret = np.array([note.string - 1]), np.array([note.fret])
            hands, before = hands.after(np.zeros(1, int), string, fret, note.onset, note.offset), note
    return np.stack(features, axis=1), np.array(free), np.array(played)


def fit(performances: Iterable[_Performance]) -> dict[str, list]:
    features, free, played = _choices(performances)
    rows, count = np.arange(len(played)), int(features.max()) + 1
    scale = 1 / np.sqrt(np.bincount(features[:, rows, played].ravel(), minlength=count) + 5)

    def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        weights = scaled * scale
        log_p = log_softmax(np.where(free, sum(weights[feature] for feature in features), -30), axis=1)
        surprise = np.exp(log_p)
        surprise[rows, played] -= 1
        gradient = sum(np.bincount(feature.ravel(), surprise.ravel(), count) for feature in features)
        return -log_p[rows, played].sum() + _SHRINKAGE * weights @ weights / 2, (
            gradient + _SHRINKAGE * weights
        ) * scale

    weights = minimize(loss, np.zeros(count), jac=True, method="L-BFGS-B", options={"maxiter": 60}).x * scale
    return {name: weights[numbers].round(2).tolist() for name, numbers in _NUMBERED.items()}


def main() -> None:
    guitarset = "GuitarSet (Xi, Bittner, Pauwels, Ye and Bello, 2018), CC BY 4.0"
    solos = [(notes, STANDARD) for name, notes in labelled_performances().items() if name.endswith("solo")]
    for file, credit, tables in (
        ("bass_hand.json", f"The solos of {guitarset}", fit(solos)),
        ("hand.json", f"{guitarset}, and invented rock parts", fit(_performances())),
    ):
        lines = [
            f" {json.dumps(name)}: {json.dumps(table)}" for name, table in ({"fitted_on": credit} | tables).items()
        ]
        Path(hand.__file__).with_name(file).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
