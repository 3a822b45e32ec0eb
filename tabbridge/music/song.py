"""Several takes that were played together."""

from dataclasses import dataclass

from tabbridge.errors import UsageError
from tabbridge.music.transcription import Transcription


@dataclass(frozen=True)
class Song:
    """Takes on one set of bars. Each is a track, named by its title."""

    title: str
    takes: tuple[Transcription, ...]

    def __post_init__(self) -> None:
        if not self.takes:
            raise UsageError("A song needs at least one take.")
        if not on_the_same_bars(self.takes):
            raise UsageError("The takes of a song must lie on the same bars; join them with make_song.")


def on_the_same_bars(takes: tuple[Transcription, ...]) -> bool:
    return len({(take.beats, take.tempo_bpm, take.meter, take.meter_changes) for take in takes}) == 1


def as_song(music: Transcription | Song) -> Song:
    """A take on its own is a song of one track."""
    return music if isinstance(music, Song) else Song(music.title, (music,))
