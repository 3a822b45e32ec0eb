"""From a stem to a transcription: the one place that knows the order."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from tabbridge.host.stem import open_stem
from tabbridge.jobs.choices import candidate_instruments, tuning_is_open
from tabbridge.jobs.hearing import Listening, hear_stem
from tabbridge.jobs.pulse import checked_timing, with_beats
from tabbridge.music.transcription import LEVEL_STEP_S, Transcription
from tabbridge.settings.parsing import SENSITIVITIES, Channel, parse_effect, parse_name
from tabbridge.settings.preset import NOTE_METHODS, STRING_METHODS, Preset, load_preset

_Progress = Callable[[str, float], None]


def transcribe(
    source: str | os.PathLike[str] | np.ndarray,
    *,
    sample_rate: float | None = None,
    preset: str | Path | Preset = "auto",
    tuning: str | None = None,
    capo: int | None = None,
    max_fret: int | None = None,
    tempo_bpm: float | None = None,
    meter: tuple[int, int] | None = None,
    beat_from: str | os.PathLike[str] | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    channel: Channel = None,
    string_method: str | None = None,
    note_method: str | None = None,
    effects: Sequence[str] = (),
    sensitivity: str = "normal",
    keep_echoes: bool = False,
    progress: _Progress | None = None,
) -> Transcription:
    """Hear the notes, strings, chords and beats in an audio file, or in an array at `sample_rate`.

    The options are those of `tabbridge transcribe`, and None leaves the choice to the preset or the stem.
    `progress` is called with a stage's name and the share of all the work that is done.
    """
    preset = preset if isinstance(preset, Preset) else load_preset(preset)
    instruments = candidate_instruments(preset, tuning=tuning, capo=capo, max_fret=max_fret)
    string_method = parse_name(string_method or preset.string_method, STRING_METHODS, what="string method")
    note_method = parse_name(note_method or preset.note_method, NOTE_METHODS, what="note method")
    timing = checked_timing(tempo_bpm, meter, beat_from)
    chain = (*preset.effects, *map(parse_effect, effects))
    report = progress or (lambda stage, share: None)
    path = None if isinstance(source, np.ndarray) else Path(source)
    retune = tuning_is_open(preset, tuning)
    sensitivity = parse_name(sensitivity, SENSITIVITIES, what="sensitivity")
    listening = Listening(instruments, retune, retune and capo is None, note_method, string_method, sensitivity)

    report("Reading", 0.0)
    with (
        open_stem(
            source,
            sample_rate=sample_rate,
            channel=channel,
            start_s=start_s,
            end_s=end_s,
            effects=chain,
            keep_echoes=keep_echoes,
        ) as stem,
        threadpool_limits(1),  # the engine runs its own threads, and sums must not depend on the number of cores
    ):
        heard_part = hear_stem(stem, listening, path=path, report=report)
        (result,) = with_beats([_delayed(heard_part, start_s or 0.0)], timing)
    report("Done", 1.0)
    return result


def _delayed(part: Transcription, by_s: float) -> Transcription:
    """Times count from the stem's first sample, also when listening began later."""
    if not by_s:
        return part
    return replace(
        part,
        notes=tuple(replace(note, onset=note.onset + by_s, offset=note.offset + by_s) for note in part.notes),
        chords=tuple(replace(chord, start=chord.start + by_s, end=chord.end + by_s) for chord in part.chords),
        duration_s=part.duration_s + by_s,
        levels_db=(-120,) * math.floor(by_s / LEVEL_STEP_S + 0.5) + part.levels_db,
    )
