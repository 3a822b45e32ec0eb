"""Training clips from real performances."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lab.train.audio import rig
from lab.train.audio.labels import Clip, Random, excerpt, log_uniform, pick
from lab.train.audio.scenes.sources import Sources, produced, real_excerpt
from lab.train.audio.takes import HELD_OUT
from tabbridge.music.strokes import strokes_of
from tabbridge.music.tunings import BASS_STANDARD

_HELD_OUT_ROUNDS = 10
HIGHEST_BASS_LINE = 46  # its median pitch


def acoustic_clips(sources: Sources, random: Random) -> Iterator[Clip]:
    """The only takes whose labels are people's, much as they were recorded."""
    real = [take for take in sources.takes if take.kinds == ("steel",) and take.source not in HELD_OUT]
    real = [take for take in real for _ in range(1 if "solo" in take.source else 3)]
    while True:
        yield rig.recorded(real_excerpt(pick(random, real), random), random, amp_share=0.1)


def duets(sources: Sources, random: Random, amp_share: float = 0) -> Iterator[Clip]:
    """A real solo over another real take: new chords and overlaps, from the few takes that there are."""
    real = [take for take in sources.takes if take.kinds == ("steel",) and take.source not in HELD_OUT]
    while True:
        upper = real_excerpt(pick(random, [take for take in real if "solo" in take.source]), random)
        lower = real_excerpt(pick(random, [take for take in real if take.source[-3:] == upper.source[-3:]]), random)
        length = min(len(upper.audio), len(lower.audio))
        gain = log_uniform(random, 0.5, 1.5) * lower.audio.std() / upper.audio.std()
        audio = lower.audio[:length] + gain * upper.audio[:length]
        duet = replace(lower, audio=audio, notes=(*lower.notes, *upper.notes))
        yield rig.recorded(duet, random, amp_share=amp_share)


def real_through_amplifiers(sources: Sources, random: Random) -> Iterator[Clip]:
    """Real hands scratch, brush and restrike in ways that no rendering does, and gain brings all of that out."""
    learned = [take for take in sources.takes if take.source not in HELD_OUT]
    acoustic = [take for take in learned if take.kinds == ("steel",) for _ in range(1 if "solo" in take.source else 2)]
    electric, together = [take for take in learned if take.kinds == ("electric",)], duets(sources, random, amp_share=1)
    while True:
        dice = random.random()
        if dice < 0.1:
            yield next(together)
        elif dice < 0.6:
            yield rig.recorded(real_excerpt(pick(random, acoustic), random), random, amp_share=1, gently=dice < 0.25)
        else:
            take = excerpt(pick(random, electric), int(random.integers(-4, 7)), random)
            yield rig.recorded(take, random, amp_share=0.85, boost_share=0.3, gently=dice < 0.7)


def slowed_to_basses(sources: Sources, random: Random) -> Iterator[Clip]:
    """Licks an octave down or more. Every real take is a guitar's, so a real hand would pass for a sign of one."""
    lines = [
        take
        for take in sources.takes
        if take.source not in HELD_OUT and len(strokes_of([note.onset for note in take.notes])) > 0.8 * len(take.notes)
    ]
    lines = [take for take in lines if np.median([note.midi for note in take.notes]) < HIGHEST_BASS_LINE + 12]
    while True:
        take = pick(random, [take for take in lines for _ in range(1 + 2 * (take.kinds == ("electric",)))])
        room = int(np.percentile([note.midi for note in take.notes], 3)) - min(BASS_STANDARD) + 2
        clip = excerpt(take, -int(random.integers(11, max(min(room, 19), 12))), random)
        yield rig.recorded(replace(clip, kinds=("bass",)), random, amp_share=0.1)


def held_out(sources: Sources, random: Random) -> Iterator[Clip]:
    held = [take for take in sources.takes if take.source in HELD_OUT] * _HELD_OUT_ROUNDS
    return (produced(real_excerpt(take, random), sources.banks, random) for take in held)
