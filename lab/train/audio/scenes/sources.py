"""What every kind of training clip is made from."""

from dataclasses import dataclass, replace

import numpy as np

from lab.train.audio import band, rig, voices
from lab.train.audio.labels import GUITARS, Clip, Random, excerpt, pick
from lab.train.audio.parts import (
    Part,
)
from lab.train.audio.player import Player
from lab.train.audio.sample_banks import Banks
from tabbridge.music.transcription import Note

# How often a bank is drawn, against 1 for the others: by its number of samples, and electrics before acoustics.
DRAWS = {"electric-strat": 7, "electric-emily": 3, "electric-archtop": 3, "electric-april-riffs": 4, "steel-c": 2}


@dataclass(frozen=True)
class Sources:
    takes: list[Clip]
    banks: Banks
    performances: dict[str, list[Note]]


def rock_take(part: Part, banks: Banks, random: Random, *, fidgets: bool = False) -> Clip:
    """The part on an electric guitar, dry. Its palm mutes are recorded ones more often than not."""
    fitting = [bank for bank in banks.recorded if bank.kinds == ("electric",) and not bank.distorted]
    bank = pick(random, [bank for bank in fitting for _ in range(DRAWS.get(bank.name, 1))])
    if random.random() < 0.15:
        player = Player(voices.modelled(random, bass=False), banks, random, bass=False, recorded=False, mutes=False)
        return Clip(*player.play(part), GUITARS, "modelled")
    bank = replace(bank, palm_muted=pick(random, [*banks.chugs, *banks.chugs[-1:] * 2, (), (), (), (), ()]))
    player = Player(voices.sampled(bank, random), banks, random, bass=False, recorded=True, mutes=bool(bank.palm_muted))
    if fidgets:
        player.fidget(part)
    return Clip(*player.play(part), bank.kinds, bank.name)


def real_excerpt(take: Clip, random: Random) -> Clip:
    return excerpt(take, int(np.clip(round(random.normal(-0.5, 2.8)), -7, 6)), random)


def produced(clip: Clip, banks: Banks, random: Random) -> Clip:
    amp_share = 0.15 if "bass" in clip.kinds else 0.62 if "electric" in clip.kinds else 0.4
    clip = rig.recorded(clip, random, amp_share=amp_share)
    return band.with_band(clip, banks, random) if random.random() < 0.27 else clip
