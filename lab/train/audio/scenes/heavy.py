"""Training clips of rock and metal, and of the amplifiers that they are played through."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lab.train.audio import band, rig, rock, voices
from lab.train.audio.labels import CLIP, CLIP_S, Clip, Random, excerpt, log_uniform, pick
from lab.train.audio.parts import (
    chordal,
    held_chords,
    performed,
)
from lab.train.audio.player import Player
from lab.train.audio.scenes.sources import DRAWS, Sources, real_excerpt, rock_take
from lab.train.audio.takes import HELD_OUT

_SHORT_CLIP_S, _HALF_CLIP_S = 5.0, CLIP_S / 2


def _wavering(clip: Clip, random: Random) -> Clip:
    """What stands in for a second take of a real performance: a copy that drifts early and late."""
    place, knots = np.arange(len(clip.audio)), np.arange(0, len(clip.audio) + 9000, 9000)
    lags = np.interp(place, knots, random.normal(0, 60, len(knots))) + random.uniform(-200, 200)
    return replace(clip, audio=np.interp(place + lags, place, clip.audio).astype(np.float32))


def rock_clips(sources: Sources, random: Random, amp_share: float = 0.82) -> Iterator[Clip]:
    """Fast riffs and leads through boosted amplifiers, often with a second take on top."""
    real = [take for take in sources.takes if take.kinds == ("electric",) and take.source not in HELD_OUT]
    real = [take for take in real for _ in range(1 + min(sum(note.muted == 1 for note in take.notes) // 10, 2))]
    while True:
        dice, doubled = random.random(), amp_share > 0 and random.random() < 0.3
        if dice < 0.36:
            takes = [excerpt(pick(random, real), int(random.integers(-4, 7)), random)]
            takes += [_wavering(takes[0], random)] * doubled
        else:
            part = (rock.rock_riff if dice < 0.8 else rock.rock_lead)(random, rock.any_tuning(random))
            parts = [part, rock.played_again(part, random)] if doubled and dice < 0.8 else [part]
            takes = [rock_take(each, sources.banks, random) for each in parts]
        first, *second = (rig.recorded(take, random, amp_share=amp_share + doubled, boost_share=0.55) for take in takes)
        clip = replace(first, audio=first.audio + sum(each.audio * random.uniform(0.5, 1) for each in second))
        yield band.with_band(clip, sources.banks, random) if random.random() < 0.08 else clip


def clean_rock(sources: Sources, random: Random) -> Iterator[Clip]:
    return rock_clips(sources, random, amp_share=0)


def loose_power_chords(sources: Sources, random: Random) -> Iterator[Clip]:
    """Slower riffs in low tunings under gain, from a player whose hands are never still."""
    while True:
        part = rock.rock_riff(random, rock.any_tuning(random), slower=random.uniform(1.3, 3))
        if (dry := rock_take(part, sources.banks, random, fidgets=True)).notes:
            yield rig.recorded(dry, random, amp_share=1, boost_share=0.4)
            yield rig.recorded(excerpt(dry, pick(random, [-2, -1, 0, 1]), random), random, amp_share=0.4)


def on_the_edge(sources: Sources, random: Random) -> Iterator[Clip]:
    """The same strums, arpeggios and licks through an amplifier that is clean, and through one that is not."""
    real = [take for take in sources.takes if take.kinds == ("electric",) and take.source not in HELD_OUT]
    while True:
        dice = random.random()
        part = chordal(random) if dice < 0.6 else performed(sources.performances, random)
        dry = real_excerpt(pick(random, real), random) if dice < 0.3 else rock_take(part, sources.banks, random)
        for gently in (True, True, False) if dry.notes else ():
            yield rig.recorded(
                excerpt(dry, 0, random, _SHORT_CLIP_S), random, amp_share=1, boost_share=0, gently=gently
            )


def slow_and_heavy(sources: Sources, random: Random) -> Iterator[Clip]:
    """Low chugs and arpeggios under high gain, often from a dark pickup."""
    banks = [bank for bank in sources.banks.recorded if bank.kinds == ("electric",) and not bank.distorted]
    while True:
        bank = replace(pick(random, [bank for bank in banks for _ in range(DRAWS.get(bank.name, 1))]), palm_muted=())
        player = Player(voices.sampled(bank, random), sources.banks, random, bass=False, recorded=True, mutes=False)
        player.rest_the_palm_lightly()
        audio, notes = player.play(rock.slow_and_low(random, rock.any_tuning(random), _HALF_CLIP_S))
        high_hz = log_uniform(random, 1200, 9000)
        audio = rig.equalised(audio[: CLIP // 2], random, spread_db=3, low_hz=20, high_hz=high_hz, knots=6)
        for amp_share in (1, 0.6) if notes else ():
            yield rig.recorded(Clip(audio, notes, bank.kinds, bank.name), random, amp_share=amp_share, boost_share=0.5)


def chords_under_gain(sources: Sources, random: Random) -> Iterator[Clip]:
    """Full chords and small high voicings, whose top strings distortion hides and whose difference tones it adds."""
    while True:
        dice = random.random()
        part = performed(sources.performances, random) if dice < 0.5 else pick(random, [chordal, held_chords])(random)
        if (dry := rock_take(part, sources.banks, random, fidgets=dice > 0.7)).notes:
            yield rig.recorded(dry, random, amp_share=1, gently=random.random() < 0.25)


def brushed_octaves(sources: Sources, random: Random) -> Iterator[Clip]:
    """Power chords whose third string the pick only grazes. Nobody writes that string down."""
    while True:
        part = rock.rock_riff(random, rock.any_tuning(random), slower=random.uniform(1, 3))
        dry = rock_take(rock.with_brushed_octaves(part, random), sources.banks, random, fidgets=random.random() < 0.5)
        notes = [note for note in dry.notes if note.velocity >= rock.BRUSHED_VELOCITY]
        for amp_share in (1, 0.2) if notes else ():
            yield rig.recorded(replace(dry, notes=tuple(notes)), random, amp_share=amp_share, boost_share=0.3)


def leads_under_gain(sources: Sources, random: Random) -> Iterator[Clip]:
    """Quick notes up the neck, where an amplifier leaves least of a string's stiffness to be heard."""
    while True:
        if (dry := rock_take(rock.rock_lead(random, rock.any_tuning(random)), sources.banks, random)).notes:
            yield rig.recorded(dry, random, amp_share=1, boost_share=0.25)
