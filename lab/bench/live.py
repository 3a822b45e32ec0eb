"""The live view's delay, load, accuracy and memory: `python -m lab.bench.live`. Takes about four minutes. Not Windows.

Takes are fed at real speed, and the view is drawn for a colour terminal of 100 columns. The delay runs from a note's
labelled onset to the end of the first drawing that shows it. A sound card adds its own input latency.
"""

import io
import resource
import sys
import time
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from rich.console import Console
from threadpoolctl import threadpool_limits

from lab.corpus import labelled_notes, read_audio, takes
from tabbridge.host.sound_card import played
from tabbridge.jobs.follow import Follower, Moment
from tabbridge.music.transcription import Note
from tabbridge.samples import RATE, Floats
from tabbridge.settings.preset import load_preset
from tabbridge.ui.console import THEME
from tabbridge.ui.views.live import show_live

SAME_NOTE_S = 0.05
SECONDS_A_TAKE = 12


class _Nowhere(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def _draw(moments: Iterable[Moment]) -> None:
    console = Console(file=_Nowhere(), theme=THEME, force_terminal=True, force_interactive=True, width=100, height=40)
    show_live(console, moments, "benchmark")


def _watch(audio: Floats) -> tuple[list[tuple[Note, float]], float]:
    """Each note shown, with the second at which it first was, and the CPU seconds used."""
    follower = Follower(load_preset("auto").instruments)
    shown: dict[tuple[float, int], tuple[Note, float]] = {}

    def timed() -> Iterator[Moment]:
        started = time.monotonic()
        for moment in follower.follow(played(audio, "").blocks):
            yield moment
            now_s = time.monotonic() - started
            for note in moment.recent[-12:]:
                key = note.onset, note.midi
                shown[key] = note, shown.get(key, (note, now_s))[1]

    cpu_s = time.process_time()
    _draw(timed())
    return list(shown.values()), time.process_time() - cpu_s


def _matches(labelled: Sequence[Note], shown: list[tuple[Note, float]]) -> Iterator[tuple[float, bool]]:
    """The delay of each labelled note that was shown, and whether its string was right."""
    left = list(shown)
    for true in labelled:
        for note, shown_s in left:
            if note.midi == true.midi and abs(note.onset - true.onset) <= SAME_NOTE_S:
                left.remove((note, shown_s))
                yield shown_s - true.onset, note.string == true.string
                break


def real_speed(folder: str) -> str:
    matches: list[tuple[float, bool]] = []
    labelled_count = shown_count = 0
    cpu_s = audio_s = 0.0
    for take in takes(folder):
        audio = read_audio(take)[: SECONDS_A_TAKE * RATE]
        labelled = [note for note in labelled_notes(take) if note.onset < len(audio) / RATE]
        shown, used_s = _watch(audio)
        matches += _matches(labelled, shown)
        labelled_count, shown_count = labelled_count + len(labelled), shown_count + len(shown)
        cpu_s, audio_s = cpu_s + used_s, audio_s + len(audio) / RATE
    delays_s, right_string = np.transpose(matches)
    return (
        f"| {folder} | {1000 * np.median(delays_s):.0f} ms | {np.mean(delays_s <= 0.15):.0%} | {cpu_s / audio_s:.0%} "
        f"| {len(matches) / shown_count:.2f} | {len(matches) / labelled_count:.2f} | {right_string.mean():.2f} |"
    )


def peak_mib_by_minute(minutes: int = 10) -> list[float]:
    """The same blocks and drawings as at real speed, without the waiting."""
    audio = read_audio(takes("acoustic")[1])[:, None]
    peaks: list[float] = []

    def blocks() -> Iterator[Floats]:
        for _ in range(minutes):
            for start in range(0, 60 * RATE, 512):
                yield audio[start % (len(audio) - 512) :][:512]
            unit = 1 if sys.platform == "darwin" else 1024
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20)

    _draw(Follower(load_preset("auto").instruments).follow(blocks()))
    return peaks


def main() -> None:
    with threadpool_limits(1):
        print("Peak MiB after each minute:", *(f"{peak:.0f}" for peak in peak_mib_by_minute()))
        print("| takes | median delay | within 150 ms | of one core | precision | recall | right string |")
        for folder in ("electric", "acoustic"):
            print(real_speed(folder))


if __name__ == "__main__":
    main()
