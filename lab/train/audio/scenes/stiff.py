"""The clips that the networks which read B learn from."""

from collections.abc import Iterator
from dataclasses import replace

from lab.train.audio import rig, rock, voices
from lab.train.audio.labels import GUITARS, Clip, Random, log_uniform, pick
from lab.train.audio.parts import Part, line, performed
from lab.train.audio.player import Player
from lab.train.audio.sample_banks import Bank
from lab.train.audio.scenes import Scene, general, real
from lab.train.audio.scenes.sources import Sources
from tabbridge.music.tunings import BASS_STANDARD

_LEFT_OUT = "electric-strat"  # so that `lab.bench.gain` measures strings on a guitar that is new
_OTHER_B = 1.5  # octaves; further off, the error in a sample's own B would count too much


def _steel_strings(sources: Sources) -> list[Bank]:
    """An electric's are drawn more often."""
    banks = [bank for bank in sources.banks.recorded if bank.kinds[0] in ("electric", "steel") and not bank.distorted]
    banks = [replace(bank, palm_muted=()) for bank in banks if len(bank.plain) > 10 and bank.name != _LEFT_OUT]
    return [bank for bank in banks for _ in range(4 if "electric" in bank.kinds else 1)]


def _part(sources: Sources, random: Random) -> Part:
    dice, tuning = random.random(), rock.any_tuning(random)
    if dice < 0.6:
        return rock.rock_lead(random, tuning) if dice < 0.4 else rock.rock_riff(random, tuning, slower=1 + dice)
    return performed(sources.performances, random) if dice < 0.85 else line(random, bass=False)


def _any_stiffness(sources: Sources, random: Random, *, tidy: bool) -> Iterator[Clip]:
    """Leads, riffs and solos as a pickup gives them."""
    banks = _steel_strings(sources)
    while True:
        part, bank, recorded = _part(sources, random), pick(random, banks), random.random() < 0.75
        voice = voices.sampled(bank, random) if recorded else voices.modelled(random, bass=False)
        voice = voices.restiffened(voice, random, octaves=_OTHER_B, colour_db=3 * tidy) if recorded else voice
        player = Player(voice, sources.banks, random, bass=False, recorded=recorded, mutes=False)
        if tidy:
            player.play_tidily()
        audio, notes = player.play(part)
        if notes:
            high_hz = log_uniform(random, 2000, 9000)
            audio = rig.equalised(audio, random, spread_db=4, low_hz=30, high_hz=high_hz, knots=6)
            yield Clip(audio, notes, GUITARS, bank.name)


def _any_recording(sources: Sources, random: Random) -> Iterator[Clip]:
    recorded = [bank for bank in sources.banks.recorded if bank.name != _LEFT_OUT]
    sources = replace(sources, banks=replace(sources.banks, recorded=recorded))
    dry = _any_stiffness(sources, random, tidy=False)
    amplified = (rig.recorded(clip, random, amp_share=0.9, boost_share=0.2) for clip in dry)
    usual = general.any_clips, general.basses_and_harmonics, real.real_through_amplifiers, real.acoustic_clips
    scenes = [*[amplified] * 7, *(scene(sources, random) for scene in (*usual, usual[0]))]
    while True:
        yield from map(next, scenes)


def _closely_miked(sources: Sources, random: Random) -> Iterator[Clip]:
    """With no room and little noise, which would bury the fine traces that an amplifier leaves of B."""
    for clip in _any_stiffness(sources, random, tidy=True):
        dry = clip.audio / clip.audio.std() + rig.noise(len(clip.audio), random) * log_uniform(random, 1e-4, 5e-3)
        yield replace(clip, audio=rig.amplified(dry, random, boost=random.random() < 0.15), driven=True)


def _basses(sources: Sources, random: Random) -> Iterator[Clip]:
    """Many are dull or muted. Such notes hardly show B, and the network must learn to say so."""
    basses = [bank for bank in sources.banks.recorded if bank.kinds == ("bass",)]
    while True:
        bank, recorded = pick(random, basses), random.random() < 0.8
        part = line(random, bass=True) if random.random() < 0.7 else rock.bass_riff(random, BASS_STANDARD)
        voice = voices.sampled(bank, random) if recorded else voices.modelled(random, bass=True)
        voice = voices.restiffened(voice, random, octaves=_OTHER_B, colour_db=2) if recorded else voice
        audio, notes = Player(voice, sources.banks, random, bass=True, recorded=recorded, mutes=False).play(part)
        if notes:
            high_hz = log_uniform(random, 400, 6000)
            audio = rig.equalised(audio, random, spread_db=4, low_hz=25, high_hz=high_hz, knots=6)
            yield rig.recorded(Clip(audio, notes, bank.kinds, bank.name), random, amp_share=0.1)


STIFFNESS_SCENES: list[Scene] = [*[_any_recording] * 40, *[_closely_miked] * 40, *[_basses] * 24]  # one for each shard
