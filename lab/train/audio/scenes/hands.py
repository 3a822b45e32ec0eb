"""Training clips of what hands do to a string besides picking it: deaden it, mute it, or sound it unmeant."""

from collections.abc import Iterator
from dataclasses import replace

from lab.train.audio import rig, rock, voices
from lab.train.audio.chord_changes import chord_changes
from lab.train.audio.labels import Clip, Random, pick
from lab.train.audio.parts import Part, line, separate_notes
from lab.train.audio.player import Player
from lab.train.audio.sample_banks import Bank, Banks
from lab.train.audio.scenes.sources import DRAWS, Sources
from tabbridge.music.strokes import strokes_of
from tabbridge.music.tunings import BASS_STANDARD


def _any_bank(banks: Banks, kind: str, random: Random) -> Bank:
    fitting = [bank for bank in banks.recorded if kind in bank.kinds and not bank.distorted]
    return pick(random, [bank for bank in fitting for _ in range(DRAWS.get(bank.name, 1))])


def changing_chords(sources: Sources, random: Random) -> Iterator[Clip]:
    """Between two chords the fingers sound strings as they lift and land. Nobody writes those down."""
    while True:
        kind, (part, unmeant) = pick(random, ["electric"] * 3 + ["steel"]), chord_changes(random)
        bank = _any_bank(sources.banks, kind, random)
        player = Player(voices.sampled(bank, random), sources.banks, random, bass=False, recorded=True, mutes=False)
        player.sound_unmeant(unmeant)
        yield rig.recorded(Clip(*player.play(part), bank.kinds, bank.name), random, amp_share=0.4 * (kind != "steel"))


def _with_dead_strokes(part: Part, random: Random) -> Part:
    """A slurred or bent note stays, and so does the one that a slur comes from."""
    notes, share = list(part.notes), random.uniform(0.1, 0.35)
    for stroke in strokes_of([note.onset for note in notes]):
        picked = all(set(note.techniques) <= {"palm-mute"} for note in notes[stroke.start : stroke.stop + 1])
        if picked and random.random() < share:
            notes[stroke] = [replace(note, techniques=("dead",)) for note in notes[stroke]]
    return replace(part, notes=notes)


def _part_to_deaden(random: Random) -> Part:
    dice = random.random()
    if dice < 0.5:
        return line(random, bass=True) if dice < 0.35 else rock.bass_riff(random, BASS_STANDARD)
    if dice < 0.75:
        return rock.rock_riff(random, rock.any_tuning(random), slower=random.uniform(1.2, 3))
    return line(random, bass=False) if dice < 0.9 else separate_notes(random, staccato=False)


def dead_notes(sources: Sources, random: Random) -> Iterator[Clip]:
    """On guitars and basses, mostly through an amplifier, which draws out what little pitch a dead note has."""
    while True:
        part = _with_dead_strokes(_part_to_deaden(random), random)
        bank = _any_bank(sources.banks, "bass" if part.bass else "electric", random)
        voice, mutes = voices.sampled(bank, random), bool(bank.palm_muted)
        player = Player(voice, sources.banks, random, bass=part.bass, recorded=True, mutes=mutes)
        player.deaden_lightly(sources.banks)
        if (dry := Clip(*player.play(part), bank.kinds, bank.name)).notes:
            yield rig.recorded(dry, random, amp_share=0.6 if part.bass else 0.9)


def muted_basses(sources: Sources, random: Random) -> Iterator[Clip]:
    """One bass line, open and under the palm. A bass's heavy strings ring on there for longer than a guitar's."""
    while True:
        bank = _any_bank(sources.banks, "bass", random)
        part = line(random, bass=True) if random.random() < 0.5 else rock.bass_riff(random, BASS_STANDARD)
        for marks in ((), ("palm-mute",)):
            notes = [
                note if set(note.techniques) - {"palm-mute"} else replace(note, techniques=marks) for note in part.notes
            ]
            voice, mutes = voices.sampled(bank, random), bool(bank.palm_muted)
            player = Player(voice, sources.banks, random, bass=True, recorded=True, mutes=mutes)
            player.rest_the_palm_lightly()
            if (dry := Clip(*player.play(replace(part, notes=notes)), bank.kinds, bank.name)).notes:
                yield rig.recorded(dry, random, amp_share=0.1)
