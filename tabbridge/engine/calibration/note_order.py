"""Which string and fret each note of a calibration take was played on.

The expected order is the open strings from low to high. Further frets may follow each open string, or come in rounds
of their own. A pitch alone is ambiguous (fret 5 or the next open string?), so a beam search weighs the order
together with B, which all the notes of one string must agree on.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tabbridge.music.instrument import Instrument

Place = tuple[int, int]

_BEAM = 60
_LEAVE_OUT_COST = 6.0
_NO_STRINGS_COST = 12.0
_NO_OPEN_STRING_COST = 5.0
_AIMLESS_COST = 1.5
_SAME_STRING_SPREAD, _PRESET_SPREAD = 0.12, 0.5  # octaves of B
_MOST_STIFFNESS_COST = 8.0


@dataclass(frozen=True)
class Alignment:
    """One place a note, None for a stray one. The lower the cost, the better the take fits the instrument."""

    places: tuple[Place | None, ...]
    cost: float

    @property
    def aimless(self) -> bool:
        """Whether this is music and not a calibration. A few notes never are, whatever their order."""
        return self.cost > _AIMLESS_COST * (len(self.places) + 20)


@dataclass(frozen=True)
class _Path:
    places: tuple[Place | None, ...]
    cost: float
    last: Place
    stiffer: dict[int, float | None]  # for each string played so far, the octaves of B above the preset's


def align_notes(notes: Sequence[tuple[int, float | None]], instrument: Instrument) -> Alignment:
    """`notes` are (pitch, B) in the order played, with None for a B that could not be measured."""
    paths = [_Path((), 0.0, (len(instrument.tuning) + 1, 0), {})]
    for midi, stiffness in notes:
        stray_cost = _LEAVE_OUT_COST if stiffness else _LEAVE_OUT_COST / 3
        grown = [_Path((*path.places, None), path.cost + stray_cost, path.last, path.stiffer) for path in paths]
        grown += [_played(path, place, stiffness, instrument) for path in paths for place in instrument.places(midi)]
        paths = sorted(grown, key=lambda path: path.cost)[:_BEAM]
    missing = [1 - len(path.stiffer) / len(instrument.tuning) for path in paths]
    alignments = (
        Alignment(path.places, path.cost + _NO_STRINGS_COST * share) for path, share in zip(paths, missing, strict=True)
    )
    return min(alignments, key=lambda alignment: alignment.cost)


def _played(path: _Path, place: Place, stiffness: float | None, instrument: Instrument) -> _Path:
    string, fret = place
    cost = _order_cost(path.last, place, lowest_string=len(instrument.tuning))
    if fret and string not in path.stiffer:
        cost += _NO_OPEN_STRING_COST
    known = path.stiffer.get(string)
    if stiffness:
        stiffer = math.log2(stiffness / instrument.inharmonicity_at(string, fret))
        surprise = stiffer / _PRESET_SPREAD if known is None else (stiffer - known) / _SAME_STRING_SPREAD
        cost += min(surprise**2, _MOST_STIFFNESS_COST)
        known = stiffer if known is None else known
    return _Path((*path.places, place), path.cost + cost, place, {**path.stiffer, string: known})


def _order_cost(last: Place, place: Place, *, lowest_string: int) -> float:
    (last_string, last_fret), (string, fret) = last, place
    if string == last_string - 1 and fret in (0, last_fret):
        return 0.0
    if string == last_string and fret >= last_fret:
        return 0.5
    new_round = (last_string, string) == (1, lowest_string)
    return 0.5 if new_round else 1.5 if fret == 0 else 3.0
