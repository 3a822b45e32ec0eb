"""Labels the DI performances with the shipped note model: `python -m lab.train.di_labels`.

The labels are committed, so that training does not depend on which model is shipped. Each take is heard at several
speeds, since a fast riff is easier when it is slowed down, and a note is sure only where they agree. A DI also shows
each pick stroke as a click, which settles many doubtful notes.
"""

import csv
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from lab.corpus import DI_LABELS, SOUNDS, read_audio, resampled
from tabbridge.engine.notes import salience
from tabbridge.engine.sound.reference import estimate_cents_off
from tabbridge.samples import RATE, Floats

_SHIFTS = (0, -4, -2, 2)  # semitones
_SAME_STROKE_S, _SAME_RIFF_S = 0.035, 1.0
_UNHEARD, _DOUBTFUL, _SURE = -2.5, -2.1, 0.8  # log odds
_MUTED, _OPEN = -0.7, -3.5  # log odds of a palm mute
_HIGHEST_MISHEARD = 47  # above this pitch no chug is sharp enough to pass for the next
_CLICK_STEP, _CLICK_DB, _FAINTEST_CLICK_DB = 220, 8.0, -28.0


@dataclass(frozen=True)
class _Label:
    onset: float
    offset: float
    midi: int
    log_odds: float
    palm_mute: float


def at_concert_pitch(take: Path) -> Floats:
    audio = read_audio(take)
    return resampled(audio, -estimate_cents_off(audio) / 100)


def _heard_at(audio: Floats, shift: int) -> list[_Label]:
    speed, labels = 2 ** (shift / 12), []
    for note in salience.hear(resampled(audio, shift), cents_off=0.0, sensitivity="high"):
        chance = min(note.confidence, 0.99)
        log_odds, palm_mute = float(np.log(chance / (1 - chance))), note.timbre.palm_mute if note.timbre else 0.0
        labels.append(_Label(note.onset * speed, note.offset * speed, note.midi - shift, log_odds, palm_mute))
    return labels


def _agreed(audio: Floats) -> list[_Label]:
    """A hard, muted stroke sounds up to a semitone sharp, so it counts for a common pitch under it."""
    heard = [label for shift in _SHIFTS for label in _heard_at(audio, shift)]
    counts = Counter(label.midi for label in heard)
    alike: list[list[_Label]] = []
    for label in heard:
        chug = label.midi <= _HIGHEST_MISHEARD and label.palm_mute > _OPEN
        midi = label.midi - (chug and 2 * counts[label.midi - 1] > counts[label.midi])
        same = [each for each in alike if each[0].midi == midi and abs(each[0].onset - label.onset) < _SAME_STROKE_S]
        if not same:
            alike.append([])
        (same or alike[-1:])[0].append(replace(label, midi=midi))
    labels = []
    for hearings in alike:
        onset, offset, palm_mute = np.median([(each.onset, each.offset, each.palm_mute) for each in hearings], axis=0)
        log_odds = np.mean(([each.log_odds for each in hearings] + [_UNHEARD] * len(_SHIFTS))[: len(_SHIFTS)])
        labels.append(_Label(onset, offset, hearings[0].midi, float(log_odds), palm_mute))
    return sorted((label for label in labels if label.log_odds > _DOUBTFUL), key=lambda label: label.onset)


def _clicks_s(audio: Floats) -> Floats:
    treble = np.diff(audio, 2)[: (len(audio) - 2) // _CLICK_STEP * _CLICK_STEP].reshape(-1, _CLICK_STEP)
    levels_db = maximum_filter1d(10 * np.log10(np.square(treble).mean(axis=1) + 1e-14), 5, origin=2)
    loud = levels_db[2:] > np.percentile(levels_db, 90) + _FAINTEST_CLICK_DB
    rises = find_peaks((levels_db[2:] - levels_db[:-2]) * loud, height=_CLICK_DB, distance=10)[0]
    return (rises + 2) * _CLICK_STEP / RATE


def _with_clicks(labels: list[_Label], clicks_s: Floats) -> list[_Label]:
    """A click confirms a doubtful repeat of a sure pitch, and where nothing was heard it leaves a doubt."""
    sure, result = [label for label in labels if label.log_odds > _SURE], list(labels)
    for click_s in clicks_s.tolist():
        near = [label for label in sure if abs(label.onset - click_s) < _SAME_RIFF_S]
        struck = [label for label in labels if abs(label.onset - click_s) < _SAME_STROKE_S]
        best = max(struck, key=lambda label: label.log_odds, default=None)
        if best is None:
            result += [_Label(click_s, click_s + 0.06, midi, 0.0, _OPEN) for midi in {label.midi for label in near}]
        elif best.log_odds <= _SURE and any(label.midi == best.midi for label in near) and best in result:
            result[result.index(best)] = replace(best, log_odds=_SURE + 1)
    return sorted(result, key=lambda label: (label.onset, label.midi))


def main() -> None:
    with DI_LABELS.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("take", "onset", "offset", "midi", "sure", "muted"))
        for take in sorted(SOUNDS.glob("di/guitar-*")):
            audio = at_concert_pitch(take)
            for label in _with_clicks(_agreed(audio), _clicks_s(audio)):
                muted = "1" if label.palm_mute > _MUTED else "0" if label.palm_mute < _OPEN else ""
                times = f"{label.onset:.3f}", f"{label.offset:.3f}"
                table.writerow((take.stem, *times, label.midi, int(label.log_odds > _SURE), muted))


if __name__ == "__main__":
    main()
