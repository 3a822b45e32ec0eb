"""Fits what a power chord's octave must be worth: `python -m lab.train.decisions.shapes WORK_DIR`, before the notes."""

import json
from itertools import product
from pathlib import Path

from lab.train.decisions.heard import heard_takes, matches
from lab.train.fitting import arguments
from tabbridge.engine.decide.notes import shapes
from tabbridge.engine.notes.heard import DEAD
from tabbridge.engine.weights import load_table

_CHANGES, _OCTAVES = (0.0, 1.0, 2.0, 3.0, 4.5, 6.0, 9.0), (-1.0, -0.5, 0.0, 0.5, 1.0)  # nats


def main() -> None:
    # A model's labels flicker as its hearing does, so the real DI takes cannot say.
    takes = [take for take in heard_takes(arguments(__doc__)) if take.known.tuning or not take.known.real]
    prices = load_table(shapes.__package__, shapes.SHAPES)

    def note_f1(choice: tuple[float, float]) -> float:
        prices["a change of shape"], prices["an octave"] = choice
        right = total = 0
        for take in takes:
            steady = shapes.with_steady_power_chords(take.sides[0].notes)
            notes = [note for note in steady if note.midi != DEAD and note.log_odds > 0]
            labels = [note for note in take.known.notes if not note.dead]
            right, total = right + 2 * matches(notes, labels), total + len(notes) + len(labels)
        print(f"{prices}: note F1 {right / total:.4f}", flush=True)
        return right / total

    prices["a change of shape"], prices["an octave"] = max(product(_CHANGES, _OCTAVES), key=note_f1)
    Path(shapes.__file__).with_name(shapes.SHAPES).write_text(json.dumps(prices, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
