"""What to say when the hearing may be wrong. Each sentence names the option to try."""

from collections.abc import Iterator, Sequence

from tabbridge.engine.fingering.placing import Placing
from tabbridge.engine.guitar.kind import band_share, other_share
from tabbridge.engine.guitar.tuning import Tuned
from tabbridge.engine.notes.heard import HeardNote
from tabbridge.jobs.choices import tuning_option
from tabbridge.music.instrument import Instrument
from tabbridge.settings.parsing import tuning_notes

_NEARLY_AS_WELL, _OTHER_FAMILY = 2.5, 6.0  # nats behind the best tuning; a bass for a guitar spoils more
_NOT_A_GUITAR, _BAND = 0.55, 0.5  # shares of the notes
_MOSTLY_UNSURE, _FEWEST_NOTES = 0.5, 6
_KINDS = {"electric": "an electric guitar", "steel": "a steel-string", "nylon": "a classical guitar", "bass": "a bass"}


def _same_family(one: Instrument, other: Instrument) -> bool:
    return (one.kind == "bass") == (other.kind == "bass")


def _rival(chosen: Instrument, rival: Instrument) -> str:
    if _same_family(chosen, rival):
        return (
            f"The tuning {tuning_notes(rival.tuning)} fits nearly as well; if it is yours, pass {tuning_option(rival)}."
        )
    family = "bass" if rival.kind == "bass" else "guitar"
    return f"This may be a {family}; if so, pass --preset {family}."


def doubts(heard: Sequence[HeardNote], placing: Placing, tunings: Sequence[Tuned]) -> Iterator[str]:
    if other_share(heard) > _NOT_A_GUITAR:
        yield (
            "The sound may not be a guitar or bass, and then the tab means nothing; check that this is the right "
            "track, or choose the guitar with --channel, --start and --end."
        )
        return
    if band_share(heard) > _BAND:
        yield (
            "A whole band seems to be playing, which costs notes and strings; put the mix through a stem separator "
            "first, or use --sensitivity low for fewer false notes."
        )
    chosen = placing.instrument
    close = [
        each.instrument
        for each in tunings
        if each.instrument.tuning != chosen.tuning
        and each.behind < (_NEARLY_AS_WELL if _same_family(chosen, each.instrument) else _OTHER_FAMILY)
    ]
    yield from list(dict.fromkeys(_rival(chosen, rival) for rival in close))[:2]
    if placing.rival:
        yield f"This may be {_KINDS[placing.rival.kind]}; if so, pass --preset {placing.rival.kind}."
    notes = placing.notes
    if len(notes) >= _FEWEST_NOTES and sum(note.unsure for note in notes) > _MOSTLY_UNSURE * len(notes):
        yield (
            "Distortion, an effect or a dull sound hides which strings were played, so most are a guess; transcribe "
            "the DI track if there is one, or pass the --preset that 'tabbridge calibrate' makes."
        )
