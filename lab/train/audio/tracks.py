"""The tracks of a recording session: drum microphones, singers, rooms, and the spill between them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import istft, lfilter, stft

from lab.train.audio import band, rig, rock
from lab.train.audio.labels import CLIP, CLIP_S, Clip, Random, add, at_speed, excerpt, log_uniform, pick
from lab.train.audio.sample_banks import Banks
from lab.train.audio.scenes.sources import rock_take
from tabbridge.engine.notes.spectra import MODEL_RATE
from tabbridge.samples import Floats

_VOWELS_HZ = np.array([(730, 1090, 2440), (530, 1840, 2480), (270, 2290, 3010), (570, 840, 2410), (300, 870, 2240)])
_FORMANT_WIDTHS_HZ = (90, 120, 170, 250)
_CONTROL = 128  # samples between two values of a singer's pitch, level and vowel


def at_level(audio: Floats, level_db: float = 0.0) -> Floats:
    return (audio * (10 ** (level_db / 20) / (audio.std() + 1e-9))).astype(np.float32)


def miked(audio: Floats, random: Random, *, room_share: float) -> Floats:
    """Through a microphone some way off: coloured, late, and perhaps with the room."""
    low_hz, high_hz = log_uniform(random, 15, 150), log_uniform(random, 3000, 30000)
    audio = rig.equalised(audio, random, spread_db=4, low_hz=low_hz, high_hz=high_hz, knots=pick(random, [6, 12, 40]))
    audio = rig.reverberant(audio, random) if random.random() < room_share else audio
    return at_level(np.roll(audio, random.integers(250)))


def _synthetic_hit(random: Random, *, highest_hz: float = 260) -> Floats:
    """A skin whose pitch falls, with a rattle: a kick, a tom, a snare, a shaker or a click."""
    time = np.arange(MODEL_RATE) / MODEL_RATE
    hz = log_uniform(random, 45, highest_hz) * (
        1 + random.uniform(0.05, 0.8) * np.exp(-time / log_uniform(random, 0.01, 0.2))
    )
    phase, ring_s = 2 * np.pi * np.cumsum(hz) / MODEL_RATE, log_uniform(random, 0.02, 0.3)
    skin = sum(np.sin(mode * phase) * np.exp(-time * mode / ring_s) * random.random() for mode in (1.59, 2.14, 2.65))
    rattle = lfilter([1], [1, -random.uniform(-0.7, 0.9)], random.standard_normal(len(time)))
    rattle *= np.exp(-time / log_uniform(random, 0.004, 0.12)) * log_uniform(random, 0.02, 3)
    return (np.sin(phase) * np.exp(-time / ring_s) + 0.5 * skin + rattle).astype(np.float32)


def _click(random: Random) -> Floats:
    audio, time = np.zeros(CLIP, np.float32), np.arange(2000) / MODEL_RATE
    hz, decay_s, accent = log_uniform(random, 600, 2500), log_uniform(random, 0.003, 0.03), pick(random, [1, 1.5, 2])
    for beat, time_s in enumerate(np.arange(0, CLIP_S, random.uniform(0.3, 0.9))):
        add(audio, time_s, np.sin(2 * np.pi * hz * (1 if beat % 4 else accent) * time) * np.exp(-time / decay_s))
    return audio


def drum_track(banks: Banks, random: Random) -> Floats:
    """A whole kit, a close microphone on one of its drums, a loop or a click."""
    dice = random.random()
    if dice < 0.2:
        return _click(random) if dice < 0.04 else band.drum_part(banks, band.pulse_under((), random), random)
    steps = np.arange(0, CLIP_S, random.uniform(0.09, 0.3))
    kicks = [sound for index, sound in enumerate(banks.drums) if index % 25 < 2]
    close, audio = random.integers(6) if dice < 0.6 else None, np.zeros(CLIP, np.float32)
    for piece, chance in enumerate((0.3, 0.2, 0.7, 0.4, 0.1, 0.05)):
        sound = _synthetic_hit(random) if random.random() < 0.3 else pick(random, banks.drums if piece else kicks)
        level_db = random.uniform(-12, 0) if close is None else 0 if piece == close else random.uniform(-35, -12)
        sound = at_speed(sound / np.abs(sound).max(), random.uniform(-4, 3)) * 10 ** (level_db / 20)
        pattern = np.resize(random.random(16) < chance, len(steps)) | (random.random(len(steps)) < 0.04)
        for time_s in steps[pattern]:
            add(audio, time_s + random.normal(0, 0.006), sound * random.uniform(0.5, 1))
    return np.tanh(audio / np.abs(audio).max() * log_uniform(random, 0.3, 4))


def lone_drum(banks: Banks, length: int, random: Random) -> Floats:
    """`length` samples of one low drum, compressed, with the rest of the kit faint behind it."""
    audio, dice = np.zeros(length, np.float32), random.random()
    low = [sound for index, sound in enumerate(banks.drums) if index % 25 in (0, 1, 6, 8, 10)]
    sound = _synthetic_hit(random, highest_hz=110) if dice < 0.5 else at_speed(pick(random, low), random.uniform(-5, 3))
    steps = np.arange(0, length / MODEL_RATE, random.uniform(0.1, 0.35))
    for drum, level_db in ((sound, 0), *((pick(random, banks.drums), random.uniform(-45, -15)) for _ in range(2))):
        hits = random.random(len(steps)) < random.uniform(0.2, 0.8)
        for time_s in [*steps[hits], steps[1]]:
            add(audio, time_s, drum / np.abs(drum).max() * 10 ** (level_db / 20) * random.uniform(0.6, 1))
    return np.tanh(audio / np.abs(audio).max() * log_uniform(random, 0.3, 3))


def _wander(count: int, width: int, random: Random) -> Floats:
    return uniform_filter1d(uniform_filter1d(random.standard_normal(count), width), width) * width**0.5


def _sung(random: Random) -> Floats:
    """Syllables on a tune: a buzz and breath through moving formants, with a hiss for some consonants."""
    count, rate = CLIP // _CONTROL + 2, MODEL_RATE / _CONTROL
    pitch, level, hiss, formants = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros((count, 3))
    centre, pace_s, first = random.uniform(48, 72), log_uniform(random, 0.2, 0.9), 0
    while first < count:
        length = int(rate * pace_s * log_uniform(random, 0.5, 2.5))
        time = np.arange(min(length, count - first)) / rate
        span = slice(first, first + len(time))
        vibrato = random.uniform(0, 0.6) * np.sin(random.uniform(30, 40) * time) * np.minimum(time / 0.5, 1)
        pitch[span] = centre + random.integers(-4, 5) + vibrato + random.normal(-0.7, 1) * np.exp(-time / 0.07)
        level[span] = (random.random() > 0.15) * random.uniform(0.4, 1) * np.exp(random.normal(-0.3, 0.6) * time)
        formants[span] = np.linspace(pick(random, list(_VOWELS_HZ)), pick(random, list(_VOWELS_HZ)), len(time))
        consonant = slice(first, first + int(rate * random.uniform(0.03, 0.12)))
        hiss[consonant] = level[first] * (random.random() < 0.35) * log_uniform(random, 0.05, 0.5)
        level[consonant] *= pick(random, [0, 0.3, 1])
        first += length
    pitch = uniform_filter1d(pitch, random.integers(6, 22)) + _wander(count, 10, random) * log_uniform(
        random, 0.04, 0.3
    )
    level = uniform_filter1d(level, random.integers(4, 16)) * np.exp(0.15 * _wander(count, 12, random))
    at, controls = np.arange(CLIP) / _CONTROL, np.arange(count)
    cycles = np.cumsum(440 * 2 ** ((np.interp(at, controls, pitch) - 69) / 12)) / MODEL_RATE
    pulses = np.diff(np.clip(cycles % 1 * 40, 0, 1) + np.floor(cycles), prepend=0) * 5
    breath = random.standard_normal(CLIP)
    hz, times, spectra = stft(pulses - pulses.mean() + breath * log_uniform(random, 0.01, 0.2), MODEL_RATE, nperseg=512)
    peaks_hz = uniform_filter1d(formants, 12, axis=0)[np.minimum(times * rate, count - 1).astype(int)].T
    gain = (1 + (hz[:, None] / 150) ** 2) ** -random.uniform(0.3, 0.7)
    for peak_hz, width_hz in zip([*peaks_hz * random.uniform(0.95, 1.2), 3500], _FORMANT_WIDTHS_HZ, strict=True):
        gain = gain / np.hypot(1 - (hz[:, None] / peak_hz) ** 2, hz[:, None] * width_hz / peak_hz**2)
    voiced = at_level(istft(spectra * gain, nperseg=512)[1][:CLIP]) * np.interp(at, controls, level)
    return voiced + np.diff(breath, prepend=0) * np.interp(at, controls, uniform_filter1d(hiss, 5))


def voice_track(random: Random) -> Floats:
    """A singer or a speaker, sometimes with a second one."""
    audio = at_level(_sung(random) if random.random() < 0.6 else band.voice_part(random))
    return audio + at_level(_sung(random), random.uniform(-8, 0)) if random.random() < 0.12 else audio


def residue(sources: Sequence[Floats], random: Random) -> Floats:
    """What a separator leaves in an empty stem: the others, through a mask that comes and goes."""
    spectra = stft(sum(at_level(source, random.uniform(-15, 0)) for source in sources), nperseg=2048)[2]
    mask = uniform_filter1d(uniform_filter1d(random.standard_normal(spectra.shape), 30, axis=0), 12, axis=1)
    return istft(spectra * np.exp(mask / mask.std() * random.uniform(0, 1.2)), nperseg=2048)[1][:CLIP]


@dataclass(frozen=True)
class SessionTrack:
    """`playing` names the performance that it holds, and is empty for a room, a mix or a residue."""

    audio: Floats
    playing: str
    level_db: float


def performances(banks: Banks, takes: Sequence[Clip], random: Random) -> dict[str, list[Floats]]:
    """A band's playing by name, each as its dry sound and then through any amplifier."""
    tuning = rock.any_tuning(random)
    part = pick(random, [rock.rock_riff, rock.rock_riff, rock.rock_lead])(random, tuning)
    guitars = {
        "guitar": rock_take(part, banks, random),
        "double": rock_take(rock.played_again(part, random), banks, random),
        "real": excerpt(pick(random, takes), 0, random),
    }
    notes = guitars["guitar"].notes
    times = band.pulse_under(notes, random)
    strings = {name: clip.audio for name, clip in guitars.items()} | {
        "bass": band.bass_part(banks, notes, times, random)[0]
    }
    played = {"drums": [band.drum_part(banks, times, random)], "voice": [voice_track(random)]}
    for name, dry in strings.items():
        amplify = random.random() < (0.4 if name == "bass" else 0.75)
        played[name] = [dry, rig.amplified(dry, random, boost=random.random() < 0.3)] if amplify else [dry]
    return {name: [at_level(np.pad(way, (0, CLIP))[:CLIP]) for way in ways] for name, ways in played.items()}


def session(played: Mapping[str, Sequence[Floats]], random: Random) -> list[SessionTrack]:
    """One way to record those performances: overdubbed or live in a room, with some tracks that hold no part."""
    names = [name for name in played if random.random() < 0.8] or list(played)
    live, tracks = random.random() < 0.6, []
    in_the_room = {name: miked(played[name][-1], random, room_share=1) for name in names}
    for name in names:
        level_db = random.uniform(-45, -15) if random.random() < 0.12 else random.uniform(-10, 0)
        ways = [played[name][0]] * (random.random() < 0.5)
        for _ in range(pick(random, [0, 1, 1] if ways else [1, 1, 2])):
            spill = (at_level(in_the_room[other], random.uniform(-32, -11)) for other in names if other != name)
            ways.append(miked(played[name][-1], random, room_share=0.5) + (sum(spill) if live else 0))
        tracks += [SessionTrack(way, name, level_db + random.uniform(-12, 0)) for way in ways]
    close = [played[name][-1] for name in names]
    if live and len(names) > 2 and random.random() < 0.7:
        room = sum(at_level(miked(source, random, room_share=1), random.uniform(-8, 0)) for source in close)
        tracks.append(SessionTrack(np.asarray(room), "", random.uniform(-25, 0)))
    if len(names) > 1 and random.random() < 0.3:
        bus = sum(at_level(source, random.uniform(-5, 0)) for source in close[-random.integers(2, 7) :])
        tracks.append(SessionTrack(np.asarray(bus), "", random.uniform(-5, 5)))
    if random.random() < 0.6:
        left = residue([pick(random, tracks).audio for _ in range(random.integers(1, 4))], random)
        tracks.append(SessionTrack(left, "", random.uniform(-65, -32)))
    return tracks
