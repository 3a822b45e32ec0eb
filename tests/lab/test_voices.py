from importlib.util import find_spec

import numpy as np
import pytest

from tabbridge.engine.notes.heard import HeardNote
from tests.needs import need
from tests.plucked import played


@pytest.mark.parametrize("octaves", [-1.0, 1.5])
def test_a_tone_that_is_given_another_stiffness_measures_as_that(octaves):
    need(find_spec("torch"), "PyTorch")
    from lab.train.audio.sample_banks import Sample, measured_log2_b
    from lab.train.audio.voices import with_stiffness

    audio, (note,) = played([(5, 3)])
    heard = [HeardNote(note.onset, note.offset, note.midi)]
    (own,) = measured_log2_b(audio, heard)
    moved = with_stiffness(Sample(note.midi, audio, own), own + octaves, 2.0)
    assert measured_log2_b(moved.sound.astype(np.float32), heard) == pytest.approx([own + octaves], abs=0.1)
