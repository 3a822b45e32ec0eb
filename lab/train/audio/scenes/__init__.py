"""The kinds of training clip. Each generator goes on for ever."""

from collections.abc import Callable, Iterator

from lab.train.audio.labels import Clip, Random
from lab.train.audio.scenes import general, hands, heavy, real
from lab.train.audio.scenes.sources import Sources

Scene = Callable[[Sources, Random], Iterator[Clip]]
# One for each shard. They take turns at first, so that the first shards are a fair sample of all.
SCENES: list[Scene] = [
    *[*[general.any_clips, heavy.rock_clips] * 4, general.any_clips, general.sparse_clips] * 5,
    *[real.acoustic_clips] * 6,
    *[real.duets, general.other_players, general.basses_and_harmonics, heavy.clean_rock] * 6,
    *[heavy.rock_clips, heavy.loose_power_chords] * 4,
    *[heavy.on_the_edge] * 8,
    *[general.strangers] * 2,
    *[heavy.loose_power_chords] * 3,
    *[heavy.slow_and_heavy] * 12,
    *[real.real_through_amplifiers, heavy.chords_under_gain, real.real_through_amplifiers, heavy.brushed_octaves] * 8,
    *[real.slowed_to_basses, general.bright_basses] * 3,
    *[heavy.leads_under_gain] * 6,
    *[general.chords_on_a_bass] * 2,
    *[hands.changing_chords, hands.dead_notes] * 7,
    *[hands.muted_basses] * 12,
]
