"""Takes that the listening networks have never heard, with their guitar, tuning, strings and amplifier known."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from lab.corpus import DATA, SOUNDS, bank_rows, labelled_notes, read_audio, read_table, takes
from lab.train.audio import band, rig, rock, voices
from lab.train.audio.clips import load_sources
from lab.train.audio.labels import CLIP_S, Clip, Played, Random, excerpt, log_uniform, pick, played
from lab.train.audio.parts import OPEN_SHAPES, Part, harmonics, line, playable
from lab.train.audio.player import Player
from lab.train.audio.sample_banks import Bank, Sample, sample_of
from lab.train.audio.scenes.sources import Sources
from lab.train.audio.takes import HELD_OUT
from lab.train.fitting import Run
from tabbridge.engine.guitar.usual import other_tunings
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.music.strokes import strokes_of
from tabbridge.music.transcription import Note
from tabbridge.music.tunings import STANDARD
from tabbridge.samples import Floats
from tabbridge.settings.preset import stock_instrument

_SHARD_TAKES = 80
_DOUBLED = 0.3
_OTHER_STRINGS = 0.9  # frets' worth of B by which one string of a guitar differs from the sampled one
_STIFFER_A_STRING = 3.5  # the same, for each string below the sixth
_DROP_C = 36
HARMONICS = "harmonics"
_Chosen = tuple[Part, str, tuple[int, ...], str]  # with the kind of guitar, its tuning, and the style


@dataclass(frozen=True)
class Known:
    """`sides` are at MODEL_RATE, and `notes` are the first's. `tuning` is empty where it is not known.

    `distortion` is as `rig.distortion_of` gives it.
    """

    sides: tuple[Floats, ...]
    notes: tuple[Played, ...]
    kind: str
    tuning: tuple[int, ...]
    source: str
    distortion: float
    real: bool = False


@cache
def _places(kind: str) -> dict[tuple[int, int], list[Sample]]:
    """The samples of the one guitar of each kind whose strings are labelled, by string and fret."""
    if kind == "electric":
        files = [(SOUNDS / row["file"], row, float(row["cents"] or 0)) for row in bank_rows()["electric-strat", "pick"]]
    else:
        folder, cents = (DATA / "notes/steel-c", 0) if kind == "steel" else (DATA / "notes/nylon-a", -18)
        files = [(folder / row["file"], row, cents) for row in read_table(folder / "index.csv")]
    places: dict[tuple[int, int], list[Sample]] = {}
    for path, row, off in files:
        string, midi = int(row["string"]), int(row["midi"])
        sample = sample_of(midi + off / 100, read_audio(path, MODEL_RATE), measure=False)
        places.setdefault((string, midi - STANDARD[string - 1]), []).append(sample)
    return places


def _on_its_strings(kind: str, tuning: tuple[int, ...], chugs: Bank | None, random: Random) -> voices.Voice:
    """Plays each note on its own string. A sample from another fret stands for a stiffer or slacker string."""
    places, slackness = _places(kind), random.uniform(0.2, 1)
    stiffer = random.normal(0, _OTHER_STRINGS) + random.normal(0, _OTHER_STRINGS, len(tuning))

    def voice(note: Note, pitch: float, seconds: float) -> Sample:
        if chugs and "palm-mute" in note.techniques:
            return voices.sampled(chugs, random)(note, pitch, seconds)
        string = min(note.string, len(STANDARD))
        lowered = STANDARD[string - 1] - tuning[string - 1]
        fret = round(pitch) - tuning[note.string - 1] + slackness * lowered + stiffer[note.string - 1]
        fret += _STIFFER_A_STRING * (note.string - string)
        return pick(random, places[min((at for at in places if at[0] == string), key=lambda at: abs(at[1] - fret))])

    return voice


def _on_bass_strings(voice: voices.Voice, tuning: tuple[int, ...], random: Random) -> voices.Voice:
    """The basses' samples name no string. Left with their own B, they would teach that B means little."""
    stock = np.log2(stock_instrument("bass").retuned(tuning).inharmonicity)
    opens = stock + (random.normal(0, 2 * _OTHER_STRINGS) + random.normal(0, _OTHER_STRINGS, len(tuning))) / 6

    def restrung(note: Note, pitch: float, seconds: float) -> Sample:
        string = min(note.string, len(tuning)) - 1
        return voices.with_stiffness(voice(note, pitch, seconds), opens[string] + (pitch - tuning[string]) / 6, seconds)

    return restrung


def _any_tuning(kind: str, random: Random, *, rare_too: bool = False) -> tuple[int, ...]:
    """Nobody plays an ordinary part in an open tuning. The rarer ones are drawn more often than they are met."""
    guitar = stock_instrument(kind)
    odds = {guitar.tuning: 1.0} | other_tunings(guitar)
    upper = len(guitar.tuning) - 1
    usual = [each for each in odds if rare_too or np.ptp(np.subtract(each[:upper], guitar.tuning[:upper])) == 0]
    weights = np.array([odds[each] for each in usual]) ** (0.2 if rare_too else 0.8)
    return usual[random.choice(len(usual), p=weights / weights.sum())]


def _with_changes(part: Part, random: Random) -> Part:
    """Here and there another note, or a stroke left out, as in a fill."""
    notes, share = list[Note](), pick(random, [0, 0.01, 0.03])
    for stroke in strokes_of([note.onset for note in part.notes]):
        dice, rise = random.random(), pick(random, [1, 2, 2, 3, 3, 4, 5])
        if dice > 1.3 * share:
            notes += part.notes[stroke]
        elif dice < share:
            notes += [replace(note, midi=note.midi + rise, fret=note.fret + rise) for note in part.notes[stroke]]
    return replace(part, notes=notes)


def _performed(sources: Sources, tuning: tuple[int, ...], random: Random) -> Part:
    """A labelled performance, with the same fingers on a guitar that is tuned down."""
    notes = sources.performances[pick(random, sorted(sources.performances))]
    start, lowered = random.uniform(0, max(notes[-1].offset - CLIP_S, 0)), STANDARD[0] - tuning[0]
    moved = [
        replace(note, onset=note.onset - start, offset=note.offset - start, midi=note.midi - lowered) for note in notes
    ]
    return Part(playable([replace(note, velocity=int(random.normal(88, 10))) for note in moved], random))


def _open_strings(tuning: tuple[int, ...], random: Random) -> Part:
    strings, step_s = range(len(tuning), 0, -1)[:: pick(random, [1, 1, -1])], random.uniform(0.5, 2)
    notes = [Note(0.3 + i * step_s, 0.3 + (i + 0.95) * step_s, tuning[s - 1], s, 0) for i, s in enumerate(strings)]
    return Part(playable(notes, random))


def _shape(tuning: tuple[int, ...], random: Random) -> list[int | None]:
    """Frets from the lowest string: open chords, or in an open tuning a straight barre or a finger or two."""
    if np.ptp(np.subtract(tuning[:5], STANDARD[:5])) == 0:
        frets = [None if fret == "x" else int(fret) for fret in pick(random, OPEN_SHAPES.split())]
        dropped = tuning[4] - tuning[5] == 7
        return [(0 if frets[2] == 0 else None) if dropped else frets[0], *frets[1:]]
    if random.random() < 0.5:
        return [pick(random, [0, 0, 0, 5, 5, 7, 2, 3])] * len(tuning)
    position, stopped = int(random.integers(1, 6)), random.choice(len(tuning), random.integers(1, 4), replace=False)
    return [position + int(random.integers(2)) if index in stopped else 0 for index in range(len(tuning))]


def _strummed(sources: Sources, random: Random) -> _Chosen:
    kind, tuning = pick(random, ["steel", "steel", "electric"]), tuple[int, ...]()
    while len(tuning) != len(STANDARD):
        tuning = _any_tuning(kind, random, rare_too=random.random() < 0.5)
    shapes, step_s, notes = [_shape(tuning, random) for _ in range(4)], random.uniform(0.25, 1), []
    for count, time in enumerate(np.arange(0.3, CLIP_S, step_s).tolist()):
        for index, fret in enumerate(shapes[int(count * step_s / 2) % len(shapes)]):
            if fret is not None:
                string = len(tuning) - index
                notes.append(Note(time + 0.008 * index, time + step_s, tuning[string - 1] + fret, string, fret))
    return Part(playable(notes, random)), kind, tuning, "strums"


def _part(sources: Sources, random: Random) -> _Chosen:
    dice = random.random()
    if dice < 0.05:
        kind = pick(random, ["electric", "electric", "steel"])
        return _open_strings(tuning := _any_tuning(kind, random, rare_too=True), random), kind, tuning, "open strings"
    if dice < 0.3:
        kind = pick(random, ["electric"] * 4 + ["steel"] * 2 + ["nylon"])
        tuning = tuple(np.subtract(STANDARD, pick(random, [0] * 10 + [1, 1, 2])).tolist())
        return _performed(sources, tuning, random), kind, tuning, "performance"
    if dice < 0.44:
        tuning = _any_tuning("bass", random)
        if tuning == stock_instrument("bass").tuning and random.random() < 0.7:
            notes = [note for note in line(random, bass=True).notes if note.midi >= min(tuning)]
            return Part(notes, bass=True), "bass", tuning, "line"
        return rock.bass_riff(random, tuning), "bass", tuning, "riff"
    if dice < 0.54:
        return rock.rock_lead(random, tuning := _any_tuning("electric", random)), "electric", tuning, "lead"
    return _guitar_riff(random)


def _low_riff(sources: Sources, random: Random) -> _Chosen:
    """Where a guitar and a bass are hardest to tell apart."""
    while True:
        part, kind, tuning, source = _part(sources, random) if random.random() < 0.3 else _guitar_riff(random)
        if source == "riff" and min(tuning) <= _DROP_C:
            return part, kind, tuning, source


def _guitar_riff(random: Random) -> _Chosen:
    tuning = _any_tuning("electric", random)
    return _with_changes(rock.rock_riff(random, tuning), random), "electric", tuning, "riff"


def _guitar_or_bass(sources: Sources, random: Random) -> _Chosen:
    """Low riffs on other guitars, whose samples name no string and so show no tuning, and on basses."""
    dice, tuning = random.random(), stock_instrument("bass").tuning
    if dice < 0.55:
        return _low_riff(sources, random)[0], "electric", (), "riff"
    if dice < 0.62:
        return harmonics(random, tuning), "bass", tuning, HARMONICS
    return rock.bass_riff(random, tuning), "bass", tuning, "riff"


def _loose_riff(sources: Sources, random: Random) -> _Chosen:
    """Slower, and in half of them the pick grazes a third string."""
    tuning = _any_tuning("electric", random)
    part = rock.rock_riff(random, tuning, slower=random.uniform(1.2, 2.5))
    return rock.with_brushed_octaves(part, random) if random.random() < 0.5 else part, "electric", tuning, "riff"


def _bass_in_any_key(sources: Sources, random: Random) -> _Chosen:
    """A line in C or D may never touch the lowest strings. Some have double stops, or harmonics that ring together."""
    tuning, dice = stock_instrument("bass").tuning, random.random()
    if dice < 0.15:
        return harmonics(random, tuning), "bass", tuning, HARMONICS
    moved = tuple(np.add(tuning, random.integers(3, 12)).tolist())
    part = rock.bass_riff(random, moved) if dice < 0.85 else replace(rock.rock_riff(random, moved, slower=3), bass=True)
    return part, "bass", tuning, "riff"


_SHARD_PARTS = [
    *[_part] * 11,
    *[_strummed] * 2,
    *[_low_riff] * 2,
    *[_guitar_or_bass, _part, _loose_riff] * 3,
    *[_bass_in_any_key] * 2,
]
SHARDS = 2 + len(_SHARD_PARTS)


def _produced(clip: Clip, sources: Sources, random: Random, amp_share: float) -> tuple[Floats, float]:
    dry = (clip.audio / clip.audio.std()).astype(np.float32)
    audio, distortion = dry, 0.0
    if random.random() < amp_share:
        hissing = dry + rig.noise(len(dry), random) * log_uniform(random, 1e-4, 5e-3)
        audio = rig.amplified(hissing, random, boost=random.random() < 0.4)
        distortion = rig.distortion_of(dry, audio)
    clip = rig.recorded(replace(clip, audio=audio), random, amp_share=0)
    clip = band.with_band(clip, sources.banks, random) if random.random() < 0.08 else clip
    return (clip.audio / clip.audio.std()).astype(np.float16), distortion


def _rendered(sources: Sources, chosen: _Chosen, random: Random) -> Known | None:
    (part, kind, tuning, source), banks = chosen, sources.banks
    if len(part.notes) < 4:
        return None
    doubled = source == "riff" and kind == "electric" and random.random() < _DOUBLED
    amp_share = {"electric": 0.7 + 0.3 * doubled, "steel": 0.1, "nylon": 0, "bass": 0.15}[kind]
    sides = []
    for take in (part, rock.played_again(part, random))[: 1 + doubled]:
        chugs = Bank("", (), (), pick(random, banks.chugs)) if kind == "electric" and random.random() < 0.5 else None
        if kind == "bass" or not tuning:
            fitting = [bank for bank in banks.recorded if bank.kinds == (kind,) and not bank.distorted]
            voice = voices.sampled(pick(random, fitting), random)
            voice = _on_bass_strings(voice, tuning, random) if kind == "bass" else voice
            voice = voices.as_harmonics(voice, tuning) if source == HARMONICS else voice
        else:
            voice = _on_its_strings(kind, tuning, chugs, random)
        audio, notes = Player(voice, banks, random, bass=part.bass, recorded=True, mutes=bool(chugs)).play(take)
        notes = tuple(note for note in notes if source != "riff" or note.velocity >= rock.BRUSHED_VELOCITY)
        sides.append((notes, *_produced(Clip(audio, notes, (kind,), source), sources, random, amp_share)))
    return Known(tuple(audio for _, audio, _ in sides), sides[0][0], kind, tuning, source, sides[0][2])


def _real(sources: Sources, random: Random) -> Iterator[Known]:
    """GuitarSet's takes whole and dry, and the DI performances through amplifiers, whose tunings nobody wrote down."""
    for take in takes("train"):
        notes = tuple(map(played, labelled_notes(take)))
        yield Known((read_audio(take, MODEL_RATE),), notes, "steel", STANDARD, take.stem, 0.0, real=True)
    for whole in (clip for clip in sources.takes for _ in range(4 if clip.source in HELD_OUT else 1)):
        electric = whole.kinds == ("electric",)
        if electric or whole.source in HELD_OUT:
            shift = int(random.integers(-2, 1))
            clip = excerpt(whole, shift, random)
            audio, distortion = _produced(clip, sources, random, 0.85 if electric else 0.4)
            tuning = () if electric else tuple(pitch + shift for pitch in STANDARD)
            yield Known((audio,), clip.notes, clip.kinds[0], tuning, clip.source, distortion, real=True)


def _real_under_gain(sources: Sources, random: Random) -> Iterator[Known]:
    """GuitarSet's strumming, and its takes that are held out, through amplifiers. And the DI performances, dry."""
    for whole in sources.takes:
        electric, unheard = whole.kinds == ("electric",), whole.source in HELD_OUT
        for _ in range(4 if unheard and not electric else electric or "comp" in whole.source):
            clip = excerpt(whole, 0, random)
            audio, distortion = _produced(clip, sources, random, not electric)
            tuning = () if electric else STANDARD
            yield Known((audio,), clip.notes, clip.kinds[0], tuning, clip.source, distortion, real=True)


def _shard(number: int, sources: Sources, random: Random) -> Iterator[Known | None]:
    if number in (0, SHARDS - 1):
        return (_real_under_gain if number else _real)(sources, random)
    return (_rendered(sources, _SHARD_PARTS[number - 1](sources, random), random) for _ in range(_SHARD_TAKES))


def known_takes(run: Run, number: int) -> list[Known]:
    """One of SHARDS. The first and the last hold the real performances."""
    path = run.work / f"known-{number}.pickle"
    if not path.exists():
        sources, random = load_sources(run.work), np.random.default_rng([run.seed, 1000 + number])
        path.write_bytes(pickle.dumps([take for take in _shard(number, sources, random) if take]))
    return pickle.loads(path.read_bytes())
