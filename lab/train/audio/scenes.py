"""The kinds of training clip. Each generator goes on for ever."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lab.train.audio import band, rig, rock, voices
from lab.train.audio.labels import CLIP, CLIP_S, GUITARS, Clip, Random, excerpt, log_uniform, pick
from lab.train.audio.parts import (
    Part,
    any_part,
    chordal,
    fingerpicked,
    harmonics,
    held_chords,
    line,
    performed,
    separate_notes,
)
from lab.train.audio.player import Player
from lab.train.audio.sample_banks import Banks
from lab.train.audio.strangers import stranger
from lab.train.audio.takes import HELD_OUT
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import BASS_STANDARD, STANDARD

_HELD_OUT_ROUNDS = 10
_SHORT_CLIP_S, _HALF_CLIP_S = 5.0, CLIP_S / 2
# How often a bank is drawn, against 1 for the others: by its number of samples, and electrics before acoustics.
_DRAWS = {"electric-strat": 7, "electric-emily": 3, "electric-archtop": 3, "electric-april-riffs": 4, "steel-c": 2}


@dataclass(frozen=True)
class Sources:
    takes: list[Clip]
    banks: Banks
    performances: dict[str, list[Note]]


def _played(sources: Sources, random: Random) -> Clip:
    part, dice, banks = any_part(sources.performances, random), random.random(), sources.banks
    if dice < 0.27:
        kinds = ("bass",) if part.bass else GUITARS
        player = Player(
            voices.modelled(random, bass=part.bass), banks, random, bass=part.bass, recorded=False, mutes=False
        )
        return Clip(*player.play(part), kinds, "modelled")
    fitting = [
        bank for bank in (banks.recorded if dice < 0.88 else banks.sampled) if ("bass" in bank.kinds) == part.bass
    ]
    bank = pick(random, [bank for bank in fitting for _ in range(_DRAWS.get(bank.name, 1))])
    muting = [bank for bank in fitting if bank.palm_muted]
    if muting and any("palm-mute" in note.techniques for note in part.notes) and random.random() < 0.3:
        bank = pick(random, muting)
    voice = voices.sampled(bank, random)
    player = Player(voice, banks, random, bass=part.bass, recorded=True, mutes=bool(bank.palm_muted))
    return Clip(*player.play(part), bank.kinds, bank.name, distorted=bank.distorted)


def _produced(clip: Clip, banks: Banks, random: Random) -> Clip:
    amp_share = 0.15 if "bass" in clip.kinds else 0.62 if "electric" in clip.kinds else 0.4
    clip = rig.recorded(clip, random, amp_share=amp_share)
    return band.with_band(clip, banks, random) if random.random() < 0.27 else clip


def _real(take: Clip, random: Random) -> Clip:
    return excerpt(take, int(np.clip(round(random.normal(-0.5, 2.8)), -7, 6)), random)


def _clips(sources: Sources, random: Random) -> Iterator[Clip]:
    # Chords are scarce among the real takes, and an electric scarcer.
    learned = [take for take in sources.takes if take.source not in HELD_OUT]
    real = [take for take in learned for _ in range(1 if "solo" in take.source else 3)]
    while True:
        dice = random.random()
        if dice < 0.34:
            yield _produced(_real(pick(random, real), random), sources.banks, random)
        elif dice < 0.45:
            yield rig.recorded(band.no_guitar(sources.banks, random), random, amp_share=0)
        elif (dry := _played(sources, random)).notes:
            yield _produced(dry, sources.banks, random)
            yield _produced(excerpt(dry, pick(random, [-1, 0, 1]), random), sources.banks, random)


def _sparse_clips(sources: Sources, random: Random) -> Iterator[Clip]:
    """What performances seldom hold: long notes and rests under high gain, staccato, and classical guitars."""
    banks = sources.banks
    while True:
        kind = "nylon" if random.random() < 0.25 else "electric"
        bank = pick(random, [bank for bank in banks.recorded if bank.kinds == (kind,) and len(bank.plain) > 10])
        dice, modelled = random.random(), kind == "electric" and random.random() < 0.3
        if dice < 0.5:
            part = held_chords(random) if kind == "electric" else fingerpicked(random)
        else:
            part = separate_notes(random, staccato=dice > 0.88)
        if kind == "nylon":
            part = Part([note for note in part.notes if note.midi >= min(STANDARD)])
        voice = voices.modelled(random, bass=False) if modelled else voices.sampled(bank, random)
        player = Player(voice, banks, random, bass=False, recorded=not modelled, mutes=False)
        player.fidget(part)
        dry = Clip(
            *player.play(part),
            GUITARS if modelled else bank.kinds,
            bank.name,
            distorted=bank.distorted and not modelled,
        )
        if dry.notes:
            yield rig.recorded(dry, random, amp_share=0.8 * (kind == "electric"))


def rock_take(part: Part, banks: Banks, random: Random, *, fidgets: bool = False) -> Clip:
    """The part on an electric guitar, dry. Its palm mutes are recorded ones more often than not."""
    fitting = [bank for bank in banks.recorded if bank.kinds == ("electric",) and not bank.distorted]
    bank = pick(random, [bank for bank in fitting for _ in range(_DRAWS.get(bank.name, 1))])
    if random.random() < 0.15:
        player = Player(voices.modelled(random, bass=False), banks, random, bass=False, recorded=False, mutes=False)
        return Clip(*player.play(part), GUITARS, "modelled")
    bank = replace(bank, palm_muted=pick(random, [*banks.chugs, *banks.chugs[-1:] * 2, (), (), (), (), ()]))
    player = Player(voices.sampled(bank, random), banks, random, bass=False, recorded=True, mutes=bool(bank.palm_muted))
    if fidgets:
        player.fidget(part)
    return Clip(*player.play(part), bank.kinds, bank.name)


def _wavering(clip: Clip, random: Random) -> Clip:
    """What stands in for a second take of a real performance: a copy that drifts early and late."""
    place, knots = np.arange(len(clip.audio)), np.arange(0, len(clip.audio) + 9000, 9000)
    lags = np.interp(place, knots, random.normal(0, 60, len(knots))) + random.uniform(-200, 200)
    return replace(clip, audio=np.interp(place + lags, place, clip.audio).astype(np.float32))


def _rock_clips(sources: Sources, random: Random, amp_share: float = 0.82) -> Iterator[Clip]:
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


def _clean_rock(sources: Sources, random: Random) -> Iterator[Clip]:
    return _rock_clips(sources, random, amp_share=0)


def _acoustic_clips(sources: Sources, random: Random) -> Iterator[Clip]:
    """The only takes whose labels are people's, much as they were recorded."""
    real = [take for take in sources.takes if take.kinds == ("steel",) and take.source not in HELD_OUT]
    real = [take for take in real for _ in range(1 if "solo" in take.source else 3)]
    while True:
        yield rig.recorded(_real(pick(random, real), random), random, amp_share=0.1)


def _duets(sources: Sources, random: Random) -> Iterator[Clip]:
    """A real solo over another real take: new chords and overlaps, from the few takes that there are."""
    real = [take for take in sources.takes if take.kinds == ("steel",) and take.source not in HELD_OUT]
    while True:
        upper = _real(pick(random, [take for take in real if "solo" in take.source]), random)
        lower = _real(pick(random, [take for take in real if take.source[-3:] == upper.source[-3:]]), random)
        length = min(len(upper.audio), len(lower.audio))
        gain = log_uniform(random, 0.5, 1.5) * lower.audio.std() / upper.audio.std()
        audio = lower.audio[:length] + gain * upper.audio[:length]
        duet = replace(lower, audio=audio, notes=(*lower.notes, *upper.notes))
        yield rig.recorded(duet, random, amp_share=0)


def _other_players(sources: Sources, random: Random) -> Iterator[Clip]:
    """The labelled performances that have no audio, on acoustic guitars, and some strums and classical pieces."""
    acoustic = [bank for bank in sources.banks.recorded if "electric" not in bank.kinds and "bass" not in bank.kinds]
    draws = _DRAWS | {"guitarset-notes": 4}
    while True:
        dice, bank = random.random(), pick(random, [bank for bank in acoustic for _ in range(draws.get(bank.name, 1))])
        part = performed(sources.performances, random) if dice < 0.75 else pick(random, [chordal, fingerpicked])(random)
        player = Player(voices.sampled(bank, random), sources.banks, random, bass=False, recorded=True, mutes=False)
        if (dry := Clip(*player.play(part), bank.kinds, bank.name)).notes:
            yield rig.recorded(dry, random, amp_share=0)


def _basses_and_harmonics(sources: Sources, random: Random) -> Iterator[Clip]:
    """A bass's harmonics lie where a guitar's notes do, and any harmonic is as dull as a palm mute."""
    while True:
        dice = random.random()
        kind, opens = ("electric", STANDARD) if dice < 0.15 else ("bass", BASS_STANDARD)
        bank = pick(random, [bank for bank in sources.banks.recorded if bank.kinds == (kind,) and not bank.distorted])
        voice = voices.sampled(bank, random)
        if dice < 0.4:
            part, voice = harmonics(random, opens), voices.as_harmonics(voice, opens)
        else:
            part = line(random, bass=True)
        player = Player(voice, sources.banks, random, bass=part.bass, recorded=True, mutes=bool(bank.palm_muted))
        if (dry := Clip(*player.play(part), bank.kinds, bank.name)).notes:
            yield rig.recorded(dry, random, amp_share=0.1 if part.bass else 0.5)


def _loose_power_chords(sources: Sources, random: Random) -> Iterator[Clip]:
    """Slower riffs in low tunings under gain, from a player whose hands are never still."""
    while True:
        part = rock.rock_riff(random, rock.any_tuning(random), slower=random.uniform(1.3, 3))
        if (dry := rock_take(part, sources.banks, random, fidgets=True)).notes:
            yield rig.recorded(dry, random, amp_share=1, boost_share=0.4)
            yield rig.recorded(excerpt(dry, pick(random, [-2, -1, 0, 1]), random), random, amp_share=0.4)


def _on_the_edge(sources: Sources, random: Random) -> Iterator[Clip]:
    """The same strums, arpeggios and licks through an amplifier that is clean, and through one that is not."""
    real = [take for take in sources.takes if take.kinds == ("electric",) and take.source not in HELD_OUT]
    while True:
        dice = random.random()
        part = chordal(random) if dice < 0.6 else performed(sources.performances, random)
        dry = _real(pick(random, real), random) if dice < 0.3 else rock_take(part, sources.banks, random)
        for gently in (True, True, False) if dry.notes else ():
            yield rig.recorded(
                excerpt(dry, 0, random, _SHORT_CLIP_S), random, amp_share=1, boost_share=0, gently=gently
            )


def _slow_and_heavy(sources: Sources, random: Random) -> Iterator[Clip]:
    """Low chugs and arpeggios under high gain, often from a dark pickup."""
    banks = [bank for bank in sources.banks.recorded if bank.kinds == ("electric",) and not bank.distorted]
    while True:
        bank = replace(pick(random, [bank for bank in banks for _ in range(_DRAWS.get(bank.name, 1))]), palm_muted=())
        player = Player(voices.sampled(bank, random), sources.banks, random, bass=False, recorded=True, mutes=False)
        player.rest_the_palm_lightly()
        audio, notes = player.play(rock.slow_and_low(random, rock.any_tuning(random), _HALF_CLIP_S))
        high_hz = log_uniform(random, 1200, 9000)
        audio = rig.equalised(audio[: CLIP // 2], random, spread_db=3, low_hz=20, high_hz=high_hz, knots=6)
        for amp_share in (1, 0.6) if notes else ():
            yield rig.recorded(Clip(audio, notes, bank.kinds, bank.name), random, amp_share=amp_share, boost_share=0.5)


def _strangers(sources: Sources, random: Random) -> Iterator[Clip]:
    while True:
        yield rig.recorded(excerpt(stranger(sources.banks, random), 0, random, 2 * _SHORT_CLIP_S), random, amp_share=0)


def held_out(sources: Sources, random: Random) -> Iterator[Clip]:
    held = [take for take in sources.takes if take.source in HELD_OUT] * _HELD_OUT_ROUNDS
    return (_produced(_real(take, random), sources.banks, random) for take in held)


# One for each shard. They take turns at first, so that the first shards are a fair sample of all.
SCENES: list[Callable[[Sources, Random], Iterator[Clip]]] = [
    *[*[_clips, _rock_clips] * 4, _clips, _sparse_clips] * 5,
    *[_acoustic_clips] * 6,
    *[_duets, _other_players, _basses_and_harmonics, _clean_rock] * 6,
    *[_rock_clips, _loose_power_chords] * 4,
    *[_on_the_edge] * 8,
    *[_strangers] * 2,
    *[_loose_power_chords] * 3,
    *[_slow_and_heavy] * 12,
]
