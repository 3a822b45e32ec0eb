"""Which instruments a preset and the user's options leave open, and what to say when notes do not fit."""

from collections.abc import Sequence
from dataclasses import replace

from tabbridge.engine.guitar.tuning import other_tunings
from tabbridge.engine.notes.heard import HeardNote, clarity
from tabbridge.errors import UsageError
from tabbridge.music.instrument import Instrument
from tabbridge.music.pitch import note_name
from tabbridge.music.transcription import Note
from tabbridge.settings.parsing import match_name, named_tunings, parse_tuning, tuning_notes
from tabbridge.settings.preset import Preset, load_preset, stock_presets

_HIGHEST_BASS_STRING = 50
_LOWEST_NOTES = {"electric": 35, "bass": 28}
_WORTH_A_WORD, _BEYOND_DOUBT = 0.25, 0.7  # degrees of clarity


def tuning_is_open(preset: Preset, tuning: str | None) -> bool:
    """Whether the stem may decide the tuning. A user's own preset states it, unless they ask for auto."""
    if tuning is not None:
        return match_name(tuning, ["auto"]) is not None
    stock = stock_presets().get(preset.name)
    return len(preset.instruments) > 1 or (stock is not None and load_preset(stock).instruments == preset.instruments)


def _in_tuning(instruments: Sequence[Instrument], tuning: str) -> list[Instrument]:
    retuned, errors = [], []
    for instrument in instruments:
        try:
            pitches = parse_tuning(tuning, kind=instrument.kind, string_count=len(instrument.tuning))
            retuned.append(instrument.retuned(pitches))
        except UsageError as error:
            errors.append(error)
    if not retuned:
        raise errors[0]
    return [each for each in retuned if (each.kind == "bass") == (max(each.tuning) <= _HIGHEST_BASS_STRING)] or retuned


def candidate_instruments(
    preset: Preset, *, tuning: str | None = None, capo: int | None = None, max_fret: int | None = None
) -> tuple[Instrument, ...]:
    instruments: Sequence[Instrument] = preset.instruments
    if tuning is not None and not match_name(tuning, ["auto"]):
        instruments = _in_tuning(instruments, tuning)
    return tuple(
        replace(
            instrument,
            capo=instrument.capo if capo is None else capo,
            max_fret=instrument.max_fret if max_fret is None else max_fret,
        )
        for instrument in instruments
    )


def tuning_option(instrument: Instrument) -> str:
    """A tuning's name says nothing of added strings, so such a tuning is spelt out."""
    named = named_tunings(kind=instrument.kind, string_count=4 if instrument.kind == "bass" else 6)
    name = next((name for name, pitches in named.items() if pitches == instrument.tuning), None)
    return f"--tuning {name}" if name else f'--tuning "{tuning_notes(instrument.tuning)}"'


def _way_down(instrument: Instrument, pitch: int) -> str:
    """The option that would reach `pitch`."""
    if pitch >= min(instrument.tuning):
        return f"--capo {pitch - min(instrument.tuning)}"
    fitting = {tuning: cost for tuning, cost in other_tunings(instrument).items() if min(tuning) <= pitch}
    if not fitting:
        reaching = (name for name, lowest in _LOWEST_NOTES.items() if lowest <= pitch)
        return f"--preset {next(reaching, '5-string-bass')} --tuning auto"
    tuning = min(fitting, key=lambda tuning: (-min(tuning), -sum(tuning), fitting[tuning]))
    return tuning_option(instrument.retuned(tuning)) + (" --capo 0" if instrument.capo else "")


def range_warnings(notes: Sequence[HeardNote | Note], instrument: Instrument) -> list[str]:
    """One sentence for each end of the neck that clearly heard notes lie beyond."""
    warnings, weights = [], dict(zip(notes, clarity(notes), strict=True))
    for side, outside in (
        ("below", [note for note in notes if note.midi < instrument.lowest]),
        ("above", [note for note in notes if note.midi > instrument.highest]),
    ):
        clear = [note.midi for note in outside if weights[note] > _WORTH_A_WORD]
        if clear:
            count = f"{len(outside)} notes lie" if len(outside) > 1 else "1 note lies"
            if side == "below":
                farthest, option = min(clear), _way_down(instrument, min(clear))
            else:
                farthest, option = max(clear), f"--max-fret {max(clear) - max(instrument.tuning)}"
                option = option if farthest - max(instrument.tuning) <= 24 else "--preset electric"
            warnings.append(
                f"{count} {side} the instrument's range, as far as {note_name(farthest)}, and cannot be written; "
                f"{option} would fit."
            )
    return warnings


def reach_warnings(heard: Sequence[HeardNote], placed: Sequence[Note], instrument: Instrument) -> list[str]:
    """A sentence about clearly heard notes that were left out because no hand could add them to their chords."""
    kept = {(note.onset, note.midi) for note in placed}
    left_out = [note for note in heard if (note.onset, note.midi) not in kept and instrument.places(note.midi)]
    clear = [note for note, weight in zip(left_out, clarity(left_out), strict=True) if weight > _BEYOND_DOUBT]
    if not clear:
        return []
    return [
        f"No hand could reach {len(clear)} of the notes heard, the first at {clear[0].onset:.1f} s, so they are "
        "left out; check the preset, tuning and capo, and that only one guitar plays."
    ]
