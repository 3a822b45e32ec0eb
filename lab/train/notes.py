"""Renders the training audio and trains both stages of the note model: `python -m lab.train.notes WORK_DIR`.

WORK_DIR keeps the audio and the checkpoints, so the same command goes on from where it was stopped.
"""

from lab.train.audio.clips import held_out_clips, training_clips
from lab.train.fitting import arguments, ship
from lab.train.note_model.classifier import train_classifier
from lab.train.note_model.frames import train_frames
from tabbridge.engine.notes import network
from tabbridge.engine.weights import load_weights

_FRAME_STEPS, _CLASSIFIER_STEPS = 12000, 6000


def main() -> None:
    work, seed, deadline = arguments(__doc__)
    held_out = held_out_clips(work, seed)
    weights = train_frames(training_clips(work, seed), held_out, work, steps=_FRAME_STEPS, seed=seed, deadline=deadline)
    ship(weights, network, "frames.npz")
    load_weights.cache_clear()  # the old ones labelled the DI tracks
    network.tiled_weights.cache_clear()
    weights = train_classifier(
        training_clips(work, seed), held_out, work, steps=_CLASSIFIER_STEPS, seed=seed, deadline=deadline
    )
    ship(weights, network, "classifier.npz")


if __name__ == "__main__":
    main()
