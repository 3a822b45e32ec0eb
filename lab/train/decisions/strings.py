"""Fits the balance of sound, preset and hand: `python -m lab.train.decisions.strings WORK_DIR`, after the notes.

Each number in turn is raised or lowered by a factor, for as long as fewer strings go wrong.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from lab.train.decisions.heard import UNDER_GAIN, Heard, heard_takes
from lab.train.fitting import arguments
from tabbridge.engine.fingering.placing import choose_places
from tabbridge.engine.fingering.search import LEFT_OUT
from tabbridge.engine.guitar.tuning import Tuned
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.engine.strings import balance
from tabbridge.engine.strings.curves import CombEvidence
from tabbridge.samples import Floats
from tabbridge.settings.preset import stock_instrument

_MOST_TAKES, _MOST_NOTES = 45, 40  # of each style, and of each take
_STEPS = {"cutting a note short": 2.0, "moving a repeated note": 2.0}
_SPREAD_STEP = 1.5
_WORTH_A_MOVE = 0.01  # of the strings; two hearings of the same takes differ by as much
# The classifier has learned which strings of these very guitars are wound, so they cannot say how far to believe it.
# Likewise the hand model has learned these very parts: at the weight that they ask for, it overrules a plain sound.
_NOT_FITTED = ("wound or plain on steel", "hand")


def fingered_takes(takes: Sequence[Heard]) -> list[Heard]:
    return [take for take in takes if take.known.tuning and take.known.kind != "bass"]


def outcomes(take: Heard, heard: Sequence[HeardNote]) -> Iterator[tuple[Floats, bool]]:
    """For each note that was played and has a choice of strings: its cues, and whether it got the right one."""
    guitar = stock_instrument(take.known.kind).retuned(take.known.tuning)
    places = choose_places(heard, CombEvidence.from_notes(heard), [Tuned(guitar, 0.0)])
    for note, string, cues in zip(heard, places.strings.tolist(), places.cues, strict=True):
        played = [
            each.string for each in take.known.notes if each.midi == note.midi and abs(each.onset - note.onset) < 0.05
        ]
        if played and string != LEFT_OUT and len(guitar.places(note.midi)) > 1:
            yield cues, string + 1 in played


def main() -> None:
    styles = defaultdict[str, list[tuple[Heard, Sequence[HeardNote]]]](list)
    for take in fingered_takes(heard_takes(arguments(__doc__))):
        name = "real" if take.known.real else take.known.source
        style = styles[name + " under gain" * (take.known.distortion > UNDER_GAIN)]
        if len(style) < _MOST_TAKES and take.known.source not in ("open strings", "strums"):
            style.append((take, take.settled().notes[:_MOST_NOTES]))

    def wrong() -> float:
        shares = {
            style: 1 - np.mean([right for take, heard in takes for _, right in outcomes(take, heard)])
            for style, takes in styles.items()
            if takes
        }
        print(*numbers.values(), *(f"{style} {share:.3f}" for style, share in shares.items()), flush=True)
        return float(np.mean(list(shares.values())))

    numbers = balance.balance()
    fewest = wrong()
    for name in (name for name in numbers if name not in _NOT_FITTED):
        step, first = _STEPS.get(name, _SPREAD_STEP), numbers[name]
        for factor in (step, 1 / step):
            while True:
                kept, numbers[name] = numbers[name], round(numbers[name] * factor, 3)
                if (share := wrong()) > fewest - _WORTH_A_MOVE:
                    numbers[name] = kept
                    break
                fewest = share
            if numbers[name] != first:
                break
    Path(balance.__file__).with_suffix(".json").write_text(json.dumps(numbers, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
