"""Fits the choice of clean, overdriven or distorted: `python -m lab.train.decisions.sound WORK_DIR`.

Where clean ends is a matter of custom, so the labels are what the makers of the amplifier captures called them.
"""

import pickle
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lab.corpus import SOUNDS
from lab.train.audio import rig, rock
from lab.train.audio.clips import load_sources
from lab.train.audio.labels import Clip, Random, at_speed, excerpt, pick
from lab.train.audio.parts import chordal, held_chords, performed
from lab.train.audio.scenes.sources import Sources, rock_take
from lab.train.decisions.choices import Choice, learned, ship_tables
from lab.train.fitting import Run, arguments
from tabbridge.engine.guitar.sound import sound_cues
from tabbridge.engine.measure import measure
from tabbridge.samples import Floats

_CALLED = ("clean|-cl-|norm", "crunch|medgain|drive", "highgain|lead|od2|red_|hm-2")  # clean, overdriven, distorted
_TAKES, _SECONDS = 240, 8.0


def _called(name: str) -> int | None:
    name = name.lower().replace("nodrive", "")
    return next((level for level, words in enumerate(_CALLED) if re.search(words, name)), None)


def _dry(sources: Sources, random: Random) -> Clip:
    if random.random() < 0.5:
        return pick(random, [take for take in sources.takes if take.kinds == ("electric",)])
    parts = chordal(random), held_chords(random), performed(sources.performances, random)
    return rock_take(pick(random, [*parts, rock.rock_riff(random, rock.any_tuning(random))]), sources.banks, random)


def _takes(sources: Sources, random: Random) -> Iterator[tuple[Floats, int]]:
    """Half of them are clean, as half of all electric tracks may be."""
    captures = sorted(path for path in SOUNDS.glob("amps/*/*") if path.suffix in (".nam", ".json"))
    for number in range(_TAKES):
        level, clip = (0, 1, 0, 2)[number % 4], excerpt(_dry(sources, random), 0, random, _SECONDS)
        capture = pick(random, [path for path in captures if _called(path.name) == level])
        if clip.notes:
            amplified = replace(clip, audio=rig.plugged_into(capture, clip.audio, random))
            yield rig.recorded(amplified, random, amp_share=0).audio.astype(np.float16), level


def named_takes(run: Run) -> list[tuple[Floats, int]]:
    """Audio at MODEL_RATE, each with its number among the three sounds."""
    path = run.work / "named-sounds.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps([*_takes(load_sources(run.work), np.random.default_rng([run.seed, 2000]))]))
    return pickle.loads(path.read_bytes())


def main() -> None:
    choices = []
    for number, (audio, level) in enumerate(named_takes(arguments(__doc__))):
        cues = sound_cues(measure(at_speed(audio, -12)))
        choices.append((number, Choice(list(cues.values()), np.zeros(len(cues)), np.arange(len(cues)) == level)))
    ship_tables({"sound": learned("sound", choices)})


if __name__ == "__main__":
    main()
