"""Made-up fingerstyle pieces: a tune in phrases over a bass and an inner part, as classical guitarists play them."""

from dataclasses import dataclass

import numpy as np

from lab.train.harmony.performances import Performance

_METERS = {(4, 4): 0.4, (3, 4): 0.42, (6, 8): 0.18}
# Where a beat's notes fall, and how common each such cell is. An empty one holds the note before.
_SIMPLE_CELLS = {
    (0,): 4.0,
    (0, 1 / 2): 4.0,
    (): 1.5,
    (1 / 2,): 0.7,
    (0, 3 / 4): 0.6,
    (0, 1 / 3, 2 / 3): 0.3,
    (0, 1 / 4, 1 / 2, 3 / 4): 0.5,
    (0, 1 / 2, 3 / 4): 0.3,
}
_COMPOUND_CELLS = {(0,): 2.0, (0, 2 / 3): 3.0, (0, 1 / 3, 2 / 3): 4.0, (): 0.4, (0, 1 / 2, 2 / 3): 0.8, (2 / 3,): 0.3}
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11))
_DEGREE_ODDS = (0.3, 0.1, 0.05, 0.17, 0.26, 0.1, 0.02)
_BASS, _INNER, _TUNE = range(3)
_INNER_PARTS = ("none", "off-beats", "chords", "harmonised", "arpeggio")

_Row = tuple[float, float, int, int]  # start and length in beats, scale step, voice


@dataclass(frozen=True)
class _Figure:
    """One bar's texture: where the tune's notes fall and by how many steps each moves, and the parts under it."""

    tune: list[float]
    steps: list[int]
    bass: list[int]
    inner: str
    division: int


def _figure(rng: np.random.Generator, meter: tuple[int, int], like: _Figure | None = None) -> _Figure:
    per_bar, cells = (2, _COMPOUND_CELLS) if meter == (6, 8) else (meter[0], _SIMPLE_CELLS)
    odds = np.array(list(cells.values())) * rng.gamma(0.8, size=len(cells)) + 1e-6
    chosen = [list(cells)[index] for index in rng.choice(len(cells), per_bar, p=odds / odds.sum())]
    chosen[0] = chosen[0] if 0 in chosen[0] or rng.random() < 0.15 else (0,)
    tune = [beat + part for beat, cell in enumerate(chosen) for part in cell] or [0]
    lean = rng.choice([-1, 0, 1], p=[0.45, 0.3, 0.25])
    steps = np.rint(rng.normal(lean, 1.2, len(tune))).astype(int).tolist()
    if like is not None and rng.random() < 0.6:
        return _Figure(tune, steps, like.bass, like.inner, like.division)
    basses = [[0], [0, per_bar // 2 + per_bar % 2], list(range(per_bar))]
    division = 3 if meter == (6, 8) else int(rng.choice([2, 3, 4], p=[0.7, 0.17, 0.13]))
    return _Figure(tune, steps, basses[rng.choice(3, p=[0.55, 0.25, 0.2])], str(rng.choice(_INNER_PARTS)), division)


def _chord_tone(step: int, degree: int) -> int:
    return min(
        (each for each in range(step - 2, step + 3) if (each - degree) % 7 in (0, 2, 4)), key=lambda s: abs(s - step)
    )


def _bar(rng: np.random.Generator, figure: _Figure, per_bar: int, degree: int, top: int) -> list[_Row]:
    steps = np.clip(_chord_tone(top, degree) + np.cumsum([0, *figure.steps[1:]]), 11, 23).tolist()
    lengths = np.diff([*figure.tune, per_bar]).tolist()
    rows = [(at, length, step, _TUNE) for at, length, step in zip(figure.tune, lengths, steps, strict=True)]
    low = degree + 2 * (rng.random() < 0.15) + 7 * (rng.random() < 0.2 and degree < 3)
    walks = rng.random() < 0.5
    for count, (at, length) in enumerate(zip(figure.bass, np.diff([*figure.bass, per_bar]).tolist(), strict=True)):
        if rng.random() < 0.93:
            rows.append((at, length, low + (count * (1 if low < 5 else -1) if walks else 4 * (count % 2)), _BASS))
    middle = [_chord_tone(step, degree) for step in (9, 11, 13)]
    slots = [(beat, part) for beat in range(per_bar) for part in range(figure.division)]
    if figure.inner == "off-beats":
        rows += [(beat + part / figure.division, 0.8, middle[1], _INNER) for beat, part in slots if part]
    elif figure.inner == "arpeggio":
        inner = [beat + part / figure.division for beat, part in slots if part or beat not in figure.bass]
        rows += [(at, 1.2, middle[(0, 1, 2, 1)[count % 4]], _INNER) for count, at in enumerate(inner)]
    elif figure.inner == "chords":
        struck = [beat for beat in range(1, per_bar) if beat not in figure.bass and rng.random() < 0.8]
        rows += [(at, 1, step, _INNER) for at in struck for step in middle[: 2 + (rng.random() < 0.3)]]
    elif figure.inner == "harmonised":
        rows += [
            (at, length, step - 2 - 3 * walks, _INNER)
            for at, length, step, voice in rows
            if voice == _TUNE and at % 1 == 0
        ]
    return rows


def _phrase(rng: np.random.Generator, meter: tuple[int, int], per_bar: int, bars: int) -> list[_Row]:
    """A figure that comes back, others between, and a close on a long chord."""
    first = _figure(rng, meter)
    second = _figure(rng, meter, first)
    closing = _Figure([0], [0], [0] if rng.random() < 0.7 else [0, 1], str(rng.choice(_INNER_PARTS[2:4])), 2)
    rows: list[_Row] = []
    top, degree = int(rng.integers(14, 22)), 0
    for bar in range(bars):
        closes = (bar == bars - 1 and rng.random() < 0.85) or (bar == 3 and rng.random() < 0.3)
        usual = (first, second)[bar % 2 * (rng.random() < 0.6)]
        figure = closing if closes else usual if rng.random() < 0.65 else _figure(rng, meter, usual)
        if bar and rng.random() < 0.85:
            degree = (0 if bar == bars - 1 else 4) if bar >= bars - 2 else int(rng.choice(7, p=_DEGREE_ODDS))
        rows += [(bar * per_bar + at, *rest) for at, *rest in _bar(rng, figure, per_bar, degree, top)]  # type: ignore[misc]
        if closes and rng.random() < 0.3:
            rows.append(((bar + 1) * per_bar - rng.choice([1, 1 / figure.division]), 0.5, top, _TUNE))
        top = int(np.clip(top + rng.integers(-2, 3), 13, 22))
    return rows


def compose_piece(rng: np.random.Generator, *, meter: tuple[int, int] | None = None) -> Performance:
    """About 40 s in strict time, starting on a downbeat a second in. A phrase is four or eight bars."""
    meter = meter or list(_METERS)[rng.choice(len(_METERS), p=list(_METERS.values()))]
    per_bar = 2 if meter == (6, 8) else meter[0]
    beat_s = float(np.clip((0.9 if meter == (6, 8) else 0.58) * rng.lognormal(0, 0.25), 0.33, 1.3))
    bars = int(rng.choice([4, 8]))
    phrases = [_phrase(rng, meter, per_bar, bars) for _ in range(2)]
    count = max(round(40 / (beat_s * per_bar * bars)), 2)
    rows = [
        (index * bars * per_bar + at, *rest)
        for index in range(count)
        for at, *rest in phrases[index // 2 % 2 if rng.random() < 0.7 else index % 2]
    ]
    start, length, step, voice = np.array(rows, float).T
    scale, tonic = np.array(_SCALES[rng.integers(2)]), rng.integers(38, 46)
    pitch = tonic + 12 * (step // 7) + scale[step.astype(int) % 7]
    table = _plucked(rng, 1 + start * beat_s, length * beat_s, pitch, voice)
    beats = 1 + beat_s * np.arange(count * bars * per_bar)
    return Performance("piece", table, beats, np.arange(len(beats)) % per_bar + 1, (), meter)


def _plucked(
    rng: np.random.Generator, onset: np.ndarray, length: np.ndarray, pitch: np.ndarray, voice: np.ndarray
) -> np.ndarray:
    """The note table. Some players sound the bass before the tune, roll their chords or add grace notes."""
    early_s = rng.uniform(0.02, 0.18) * (rng.random() < 0.45) * rng.uniform(0, 1.5, len(onset))
    onset = onset - early_s * (_TUNE - voice) ** 2 / 4 + rng.normal(0, rng.uniform(0.003, 0.028), len(onset))
    length = np.minimum(length * rng.uniform(0.5, 1.3, len(onset)), np.where(voice == _BASS, 3, rng.uniform(0.5, 2)))
    table = np.c_[onset, onset + length, pitch, np.full(len(onset), 80), np.zeros((len(onset), 2))]
    graces = table[(voice == _TUNE) & (rng.random(len(onset)) < rng.uniform(-0.05, 0.1))].copy()
    graces[:, :3] = np.c_[graces[:, 0] - 0.12, graces[:, 0], graces[:, 2] + 2]
    table = np.r_[table, graces]
    return table[np.argsort(table[:, 0], kind="stable")]
