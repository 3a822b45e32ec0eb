"""Fits how sure a string is: `python -m lab.train.decisions.confidence WORK_DIR`, after the notes and the guitar.

It is a logistic regression of whether a note's string was right, on the known takes in their own tunings.
"""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from lab.train.decisions.heard import heard_takes
from lab.train.decisions.strings import fingered_takes, outcomes
from lab.train.fitting import arguments
from tabbridge.engine.fingering import confidence

_MOST_NOTES = 80  # of a take, whose further notes share the same mistakes


def main() -> None:
    takes = fingered_takes(heard_takes(arguments(__doc__)))
    cues, right = map(
        np.array,
        zip(*(each for take in takes for each in outcomes(take, take.settled().notes[:_MOST_NOTES])), strict=True),
    )
    signs = np.where(right, 1, -1)
    fitted = minimize(lambda w: np.logaddexp(0, -signs * (cues @ w)).sum() + w @ w / 2, np.zeros(cues.shape[1]))
    print(f"{len(right)} notes, {right.mean():.3f} on the right string")
    weights = dict(zip(confidence.CUES, fitted.x.round(2).tolist(), strict=True))
    Path(confidence.__file__).with_suffix(".json").write_text(json.dumps(weights, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
