"""Training clips of any style, on any guitar or bass, and of what is neither."""

from collections.abc import Iterator

from lab.train.audio import band, rig, rock, voices
from lab.train.audio.labels import GUITARS, Clip, Random, excerpt, pick
from lab.train.audio.parts import (
    Part,
    any_part,
    chordal,
    fingerpicked,
    harmonics,
    held_chords,
    line,
    performed,
    roots_and_harmonics,
    separate_notes,
)
from lab.train.audio.player import Player
from lab.train.audio.scenes.sources import DRAWS, Sources, produced, real_excerpt
from lab.train.audio.strangers import stranger
from lab.train.audio.takes import HELD_OUT
from tabbridge.music.tunings import BASS_STANDARD, STANDARD

_STRANGER_S = 10.0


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
    bank = pick(random, [bank for bank in fitting for _ in range(DRAWS.get(bank.name, 1))])
    muting = [bank for bank in fitting if bank.palm_muted]
    if muting and any("palm-mute" in note.techniques for note in part.notes) and random.random() < 0.3:
        bank = pick(random, muting)
    voice = voices.sampled(bank, random)
    player = Player(voice, banks, random, bass=part.bass, recorded=True, mutes=bool(bank.palm_muted))
    return Clip(*player.play(part), bank.kinds, bank.name, distorted=bank.distorted)


def any_clips(sources: Sources, random: Random) -> Iterator[Clip]:
    # Chords are scarce among the real takes, and an electric scarcer.
    learned = [take for take in sources.takes if take.source not in HELD_OUT]
    real = [take for take in learned for _ in range(1 if "solo" in take.source else 3)]
    while True:
        dice = random.random()
        if dice < 0.34:
            yield produced(real_excerpt(pick(random, real), random), sources.banks, random)
        elif dice < 0.45:
            yield rig.recorded(band.no_guitar(sources.banks, random), random, amp_share=0)
        elif (dry := _played(sources, random)).notes:
            yield produced(dry, sources.banks, random)
            yield produced(excerpt(dry, pick(random, [-1, 0, 1]), random), sources.banks, random)


def sparse_clips(sources: Sources, random: Random) -> Iterator[Clip]:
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


def other_players(sources: Sources, random: Random) -> Iterator[Clip]:
    """The labelled performances that have no audio, on acoustic guitars, and some strums and classical pieces."""
    acoustic = [bank for bank in sources.banks.recorded if "electric" not in bank.kinds and "bass" not in bank.kinds]
    draws = DRAWS | {"guitarset-notes": 4}
    while True:
        dice, bank = random.random(), pick(random, [bank for bank in acoustic for _ in range(draws.get(bank.name, 1))])
        part = performed(sources.performances, random) if dice < 0.75 else pick(random, [chordal, fingerpicked])(random)
        player = Player(voices.sampled(bank, random), sources.banks, random, bass=False, recorded=True, mutes=False)
        if (dry := Clip(*player.play(part), bank.kinds, bank.name)).notes:
            yield rig.recorded(dry, random, amp_share=0)


def basses_and_harmonics(sources: Sources, random: Random) -> Iterator[Clip]:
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


def bright_basses(sources: Sources, random: Random) -> Iterator[Clip]:
    """Riffs on a bass with fresh strings and a pick, which has as much treble as a guitar, and as restless hands."""
    basses = [bank for bank in sources.banks.recorded if bank.kinds == ("bass",)]
    while True:
        bank = pick(random, [bank for bank in basses for _ in range(1 if "flat" in bank.name else 3)])
        part = line(random, bass=True) if random.random() < 0.5 else rock.bass_riff(random, BASS_STANDARD)
        voice = voices.sampled(bank, random)
        player = Player(voice, sources.banks, random, bass=True, recorded=True, mutes=bool(bank.palm_muted))
        player.fidget(part)
        audio, notes = player.play(part)
        if notes:
            bright = Clip(rig.brightened(audio, random), notes, bank.kinds, bank.name)
            yield rig.recorded(bright, random, amp_share=0.15)


def strangers(sources: Sources, random: Random) -> Iterator[Clip]:
    while True:
        yield rig.recorded(excerpt(stranger(sources.banks, random), 0, random, _STRANGER_S), random, amp_share=0)


def chords_on_a_bass(sources: Sources, random: Random) -> Iterator[Clip]:
    """Fretted roots with harmonics ringing over them, which have a guitar's range and its chords."""
    basses = [bank for bank in sources.banks.recorded if bank.kinds == ("bass",)]
    while True:
        bank, parts = pick(random, basses), roots_and_harmonics(random, BASS_STANDARD)
        fretted = voices.sampled(bank, random)
        (low, roots), (high, rung) = (
            Player(voice, sources.banks, random, bass=True, recorded=True, mutes=False).play(part)
            for voice, part in zip((fretted, voices.as_harmonics(fretted, BASS_STANDARD)), parts, strict=True)
        )
        audio = rig.brightened(low + random.uniform(0.3, 1) * high, random)
        yield rig.recorded(Clip(audio, (*roots, *rung), bank.kinds, bank.name), random, amp_share=0.05)
