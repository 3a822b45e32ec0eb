"""Which notes are palm-muted."""

from collections.abc import Sequence

import numpy as np

from tabbridge.engine.decide.habits import prices
from tabbridge.engine.guitar.kind import DISTORTED, drive_of
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.music.strokes import strokes_of
from tabbridge.music.switching import stay_or_switch
from tabbridge.samples import Floats

# Log odds, chosen on the held-out banks. The classifier knows the clean samples that it learned from by heart, so a
# limit fitted on those is too high for other instruments.
_CLEAN_PALM_MUTE = -1.0
_HIGHEST_MUTED, _LONGEST_MUTED_S, _NOT_MUTED = 69, 1.0, -9.0
_RUN_GAP_S = 0.35  # between the strokes of a run, at the most
_LONGEST_IN_A_RUN = 2.5  # times the stroke before it, which lets a gallop through
_FEW_STROKES, _ROUNDS = 2, 5


def _may_be_muted(note: HeardNote) -> bool:
    """A harmonic is as dull as a muted note, but it lies high or rings on."""
    return note.midi <= _HIGHEST_MUTED and note.offset - note.onset <= _LONGEST_MUTED_S


def _own_limit(log_odds: Floats, usual: float) -> float:
    """A guitar and amplifier shift all the odds alike, so the limit moves towards midway between muted and open."""
    limit = usual
    for _ in range(_ROUNDS):
        muted, ringing = log_odds[log_odds > limit], log_odds[log_odds <= limit]
        fewer = min(len(muted), len(ringing))
        if fewer:
            trust = prices()["trust in a take's own palm mutes"] * fewer / (fewer + _FEW_STROKES)
            limit = usual + trust * (float(muted.mean() + ringing.mean()) / 2 - usual)
    return limit


def palm_mutes(notes: Sequence[HeardNote]) -> list[bool]:
    """One hand mutes all the strings of a stroke, stays down for a run of strokes, and does so each time round."""
    strokes = strokes_of([note.onset for note in notes])
    heard = np.array([note.timbre.palm_mute if note.timbre and _may_be_muted(note) else np.nan for note in notes])
    usual = prices()["a distorted palm mute"] if drive_of(notes) > DISTORTED else _CLEAN_PALM_MUTE
    least = _own_limit(heard[[stroke.start for stroke in strokes]], usual)
    log_odds = np.nan_to_num(heard - least, nan=_NOT_MUTED)
    scores = [(0.0, log_odds[stroke].mean()) for stroke in strokes]
    roots = np.array([min(note.midi for note in notes[stroke]) for stroke in strokes])
    gaps_s = np.diff([notes[stroke.start].onset for stroke in strokes], prepend=-np.inf, append=np.inf)
    # A run of muted strokes often ends on a long open one, so only a stroke that is itself short goes on with it.
    in_a_run = (gaps_s[:-1] < _RUN_GAP_S) & (gaps_s[1:] < np.minimum(_LONGEST_IN_A_RUN * gaps_s[:-1], _RUN_GAP_S))
    on_one_pitch, for_another = (
        prices()["lifting the palm on one pitch"],
        prices()["lifting the palm for another pitch"],
    )
    costs = np.where(np.diff(roots, prepend=0) == 0, on_one_pitch, for_another) * in_a_run
    muted = stay_or_switch(scores, costs).repeat([s.stop - s.start for s in strokes])
    votes: dict[int | None, list[int]] = {}
    for note, vote in zip(notes, muted.tolist(), strict=True):
        votes.setdefault(note.riff_note, []).append(vote)
    agreed = {riff_note: 2 * sum(own) > len(own) for riff_note, own in votes.items() if riff_note is not None}
    return [bool(own) if n.riff_note is None else agreed[n.riff_note] for n, own in zip(notes, muted, strict=True)]
