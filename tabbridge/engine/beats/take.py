"""A take as the beat tracker hears it, and the choice between ways of counting it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tabbridge.engine.beats import bars, rescorer
from tabbridge.engine.beats.features import FRAME_RATE, onset_features
from tabbridge.engine.beats.meter import LEARNED, Meter, closest_learned
from tabbridge.engine.beats.proposer import Reward, beat_reward
from tabbridge.engine.beats.steady import Grid
from tabbridge.engine.notes.events import OFFSET, ONSET, note_table, onset_group_times
from tabbridge.music.transcription import Chord, Note
from tabbridge.samples import Floats

FIRST_ONSET_S = 1.0

_MARGIN_S = 3.0
_RESCORED_S = 100.0
_RESCORER_WEIGHT = 2.0
_PHASE_WEIGHT = 2.0
_TEMPO_WEIGHT = 0.3
_ODD_METER_COST = 0.5
_ODD_METER_ONSETS = 40


@dataclass(frozen=True)
class Take:
    """Times count from `zero_s`, a second before the first note, so that silence in front changes nothing.

    `rescored_s` is the span on which rival readings are compared: all of a short take, the busiest part of a long one.
    """

    zero_s: float
    end_s: float
    table: Floats
    onsets_s: Floats
    features: Floats
    changes_s: Floats
    reward: Reward
    rescored_s: tuple[float, float]

    @property
    def playing_s(self) -> float:
        return float(self.reward.playing.sum()) / FRAME_RATE

    def beats_of(self, grid: Grid) -> Floats:
        return grid.beats(-_MARGIN_S, self.reward.length_s + _MARGIN_S)

    def log_odds(self, rivals: Sequence[Floats]) -> Floats:
        """Of each sequence of beats in each learned metre, give or take a constant: shape (rivals, LEARNED).

        The proposer is good at telling a beat from its off-beat but leans to quick tempi, so it mostly counts between
        rivals of one tempo.
        """
        rewards = np.array([self.reward.of(beats) for beats in rivals]) / self.playing_s
        periods = np.log([np.median(np.diff(beats)) for beats in rivals])
        leading = np.where(abs(periods[:, None] - periods) < 0.03, rewards, -np.inf).max(axis=1)
        proposed = _PHASE_WEIGHT * (rewards - leading) + _TEMPO_WEIGHT * leading
        doubt = _ODD_METER_COST * (1 + _ODD_METER_ONSETS / len(self.onsets_s))
        rescored = _RESCORER_WEIGHT * np.array([self._rescored(beats) for beats in rivals])
        return rescored + proposed[:, None] - [doubt * (meter != (4, 4)) for meter in LEARNED]

    def best(self, rivals: Sequence[Floats], meter: Meter | None) -> tuple[int, Meter]:
        """The index of the likeliest rival, and its metre: the learned one closest to `meter`, if that is given."""
        scores = self.log_odds(rivals)
        column = LEARNED.index(closest_learned(meter)) if meter else int(scores.max(axis=0).argmax())
        return int(scores[:, column].argmax()), LEARNED[column]

    def _rescored(self, beats: Floats) -> list[float]:
        reading = rescorer.read(rescorer.covering(beats, *self.rescored_s), self.onsets_s, self.features)
        return [reading.score(meter) for meter in LEARNED]

    def downbeat_evidence(self, beats: Floats, meter: Meter) -> Floats:
        reading = rescorer.read(beats, self.onsets_s, self.features)
        return bars.downbeat_evidence(reading, meter, self.changes_s, self.onsets_s[0])


def listen(notes: Sequence[Note], chords: Sequence[Chord]) -> Take:
    table = note_table(sorted(notes, key=lambda note: note.onset))
    zero_s = float(table[0, ONSET]) - FIRST_ONSET_S
    table[:, [ONSET, OFFSET]] -= zero_s
    onsets_s = onset_group_times(table[:, ONSET])
    busiest = np.argmax(np.searchsorted(onsets_s, onsets_s + _RESCORED_S) - np.arange(len(onsets_s)))
    return Take(
        zero_s=zero_s,
        end_s=float(table[:, OFFSET].max()),
        table=table,
        onsets_s=onsets_s,
        features=onset_features(table),
        changes_s=np.array([chord.start - zero_s for chord in chords]),
        reward=beat_reward(table, onsets_s),
        rescored_s=(float(onsets_s[busiest]), float(min(onsets_s[busiest] + _RESCORED_S, onsets_s[-1]))),
    )
