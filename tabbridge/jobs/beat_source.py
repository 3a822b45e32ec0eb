"""The file that --beat-from names: a MIDI file's tempo map, or the sound of drums, a click or a mix."""

import io
import os
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from tabbridge.engine.beats.backing import Backing, hear_backing
from tabbridge.engine.beats.tempo_map import TempoMap
from tabbridge.errors import NoNotesError, TabbridgeError, UsageError
from tabbridge.host.stem import open_stem
from tabbridge.settings.parsing import TEMPO_RANGE_BPM, parse_meter

_MIDI_SUFFIXES = (".mid", ".midi", ".smf")
_LARGEST_MIDI_MB = 4
_FEWEST_HITS = 4

_Value = TypeVar("_Value")


def read_beat_source(source: str | os.PathLike[str]) -> TempoMap | Backing:
    path = Path(source)
    if not os.path.isfile(path):
        raise TabbridgeError(f"{path}, for --beat-from, is no file; give drums, a click, a mix or a MIDI file.")
    status = path.stat()
    return _read(path, path.resolve(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)  # every stem of a batch asks for it; the other arguments tell a new version
def _read(path: Path, resolved: Path, modified_ns: int, size: int) -> TempoMap | Backing:
    if path.suffix.lower() not in _MIDI_SUFFIXES:
        return _backing(path)
    if size > _LARGEST_MIDI_MB * 10**6:
        raise TabbridgeError(f"{path} is over {_LARGEST_MIDI_MB} MB; export the tempo map without the notes.")
    return _tempo_map(path)


def _backing(path: Path) -> Backing:
    try:
        with open_stem(path, keep_echoes=True) as stem:
            backing = hear_backing(stem.samples)
    except NoNotesError:
        raise TabbridgeError(f"{path} is silent, so it gives no beat; check that its track is not muted.") from None
    if len(backing.onsets_s) < _FEWEST_HITS:
        raise TabbridgeError(f"{path} has too few hits to give a beat; use drums, a click or a mix, or give --tempo.")
    return backing


def _tempo_map(path: Path) -> TempoMap:
    import mido

    try:
        file = mido.MidiFile(file=io.BytesIO(path.read_bytes()), clip=True)
    except Exception:  # mido raises whatever the damage happens to cause
        raise TabbridgeError(f"{path} cannot be read as a MIDI file; export it again from the project.") from None
    if file.ticks_per_beat <= 0:
        raise TabbridgeError(f"{path} counts in timecode, not in beats; export it again with bars and beats.")
    tempos, meters = {}, {}
    for track in file.tracks:
        tick = 0
        for message in track:
            tick += message.time
            if message.type == "set_tempo":
                tempos[tick / file.ticks_per_beat] = message.tempo / 1e6
            elif message.type == "time_signature":
                meters[tick / file.ticks_per_beat] = _meter(path, message.numerator, message.denominator)
    if not tempos and not meters:
        raise TabbridgeError(f"{path} holds no tempo; export it again with the tempo map, or give --tempo.")
    slowest, fastest = TEMPO_RANGE_BPM
    if not all(60 / fastest - 1e-6 <= quarter_s <= 60 / slowest + 1e-6 for quarter_s in tempos.values()):
        raise TabbridgeError(f"{path} has a tempo outside {slowest:g} to {fastest:g} BPM; change it in the project.")
    return TempoMap(_from_zero(tempos, 0.5), _from_zero(meters, (4, 4)))


def _meter(path: Path, count: int, unit: int) -> tuple[int, int]:
    try:
        return parse_meter(f"{count}/{unit}")
    except UsageError as error:
        raise TabbridgeError(f"{path} has a bar that cannot be written: {error}") from None


def _from_zero(changes: dict[float, _Value], standard: _Value) -> tuple[tuple[float, _Value], ...]:
    """What the MIDI standard assumes holds until the first change."""
    return tuple(sorted(({0.0: standard} | changes).items()))
