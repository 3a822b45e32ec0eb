"""Plain-text tab. The file is UTF-8, and all of it but the title is ASCII."""

import textwrap

from tabbridge.export.describe import instrument_name, plain_title, tuning_line
from tabbridge.music.transcription import Transcription
from tabbridge.notation import tab
from tabbridge.notation.model import ChordMark, Score
from tabbridge.notation.score import notate


def encode(transcription: Transcription, *, width: int = 80) -> bytes:
    score = notate(transcription)
    systems = tab.systems(score, width=width)
    shapes = [f"{mark.symbol} {_shape(mark)}" for mark in score.shapes]
    signs = [f"{sign} {meaning}" for sign, meaning in tab.legend(systems).items()]
    blocks = [
        [line for text in _heading(score) for line in textwrap.wrap(text, width)],
        _flow(shapes, width),
        *([tab.plain(line) for line in system.lines] for system in systems),
        _flow(signs, width),
    ]
    return ("\n\n".join("\n".join(block) for block in blocks if block) + "\n").encode()


def _heading(score: Score) -> list[str]:
    facts = [f"{score.tempo_bpm} BPM", "{}/{}".format(*score.meter), score.key.name]
    played = [bar for bar in score.bars if not bar.silent]
    if any(bar.swing for bar in played):
        facts.append("swung eighths" if all(bar.swing for bar in played) else "partly swung eighths")
    instrument = f"{instrument_name(score.instrument)}. {tuning_line(score.instrument)}"
    return [plain_title(score.title), instrument, ", ".join(facts)]


def _shape(mark: ChordMark) -> str:
    """From the lowest string, as in x32010."""
    frets = ["x" if fret is None else str(fret) for fret in reversed(mark.frets)]
    return ("-" if any(len(fret) > 1 for fret in frets) else "").join(frets)


def _flow(entries: list[str], width: int) -> list[str]:
    """Entries side by side, none of them broken over two lines."""
    lines: list[str] = []
    for entry in entries:
        if lines and len(lines[-1]) + 3 + len(entry) <= width:
            lines[-1] += "   " + entry
        else:
            lines.append(entry)
    return lines
