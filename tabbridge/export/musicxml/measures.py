"""A part's bars, with their clefs, metres, tempos, feel and repeat signs."""

from xml.etree.ElementTree import Element

from tabbridge.export.describe import needs_tuning_line, tuning_line
from tabbridge.export.musicxml.elements import NOTATION, TAB, add, add_all, add_direction, add_words, alter_of
from tabbridge.export.musicxml.notes import Staff, add_staff
from tabbridge.notation.model import (
    QUARTER,
    Bar,
    Score,
    Tempo,
    bar_ticks,
    endings_label,
    open_string_names,
)


def add_measures(part: Element, score: Score, long_rests: dict[int, int], *, conducts: bool) -> None:
    """The bars of a `score` in its `part`. The one that `conducts` carries the sections and tempos.

    `long_rests` holds the number of bars in each rest of several, by the index of its first.
    """
    staves = [[Staff(staff, 4 * staff - 3 + voice) for voice in range(2)] for staff in (NOTATION, TAB)]
    dynamic = ""
    neighbours = zip((None, *score.bars), score.bars, (*score.bars[1:], None), strict=False)
    for index, (before, bar, after) in enumerate(neighbours):
        measure = add(part, "measure", number=bar.number, **({"implicit": "yes"} if bar.is_pickup else {}))
        _add_left_bar_line(measure, bar, before)
        _add_attributes(measure, score, bar, before)
        if index in long_rests:
            add_all(add(measure, "attributes"), "measure-style", multiple_rest=long_rests[index])
        if conducts and bar.section:
            add(add_direction(measure), "rehearsal", bar.section)
        if conducts and before is None:
            _add_tempo(measure, Tempo(bar.tempo.bpm if bar.tempo else score.tempo_bpm, shown=True))
        elif conducts and bar.tempo:
            _add_tempo(measure, bar.tempo)
        if before is None and needs_tuning_line(score.instrument):
            add(add_direction(measure, placement="below", staff=TAB), "words", tuning_line(score.instrument))
        if bar.swing != (before is not None and before.swing):
            _add_feel(measure, swing=bar.swing)
        level = next((event.dynamic for voice in bar.voices for event in voice if event.struck), dynamic)
        if level != dynamic:
            add(add(add_direction(measure, placement="below"), "dynamics"), dynamic := level)
        for count, (staff, events) in enumerate(pair for row in staves for pair in zip(row, bar.voices, strict=False)):
            if count:
                add(add(measure, "backup"), "duration", bar_ticks(bar.meter))
            staff.stem = None if not bar.bass else "down" if events is bar.bass else "up"
            add_staff(measure, bar, events, staff, score.key)
        _add_right_bar_line(measure, bar, after)


def _add_left_bar_line(measure: Element, bar: Bar, before: Bar | None) -> None:
    if bar.repeat_start:
        line = add(measure, "barline", location="left")
        add(line, "bar-style", "heavy-light")
        add(line, "repeat", direction="forward")
    elif bar.endings and before and before.endings != bar.endings:
        line = add(measure, "barline", location="left")
        add(line, "ending", endings_label(bar.endings), number=", ".join(map(str, bar.endings)), type="start")


def _add_right_bar_line(measure: Element, bar: Bar, after: Bar | None) -> None:
    ends_an_ending = bar.endings and not (after and after.endings == bar.endings)
    style = "light-heavy" if bar.passes or not after else "light-light" if after.section else None
    if not style and not ends_an_ending:
        return
    line = add_all(measure, "barline", bar_style=style)
    line.set("location", "right")
    if ends_an_ending:
        add(line, "ending", number=", ".join(map(str, bar.endings)), type="stop" if bar.passes else "discontinue")
    if bar.passes:
        add(line, "repeat", direction="backward", times=bar.passes)


def _add_feel(measure: Element, *, swing: bool) -> None:
    add_words(measure, "Swing" if swing else "Straight")
    sound = add(measure, "sound")  # alphaTab does not look for it inside the direction
    if swing:
        add_all(sound, "swing", first=2, second=1, swing_type="eighth")
    else:
        add(add(sound, "swing"), "straight")


def _add_attributes(measure: Element, score: Score, bar: Bar, before: Bar | None) -> None:
    if before is not None:
        if bar.meter != before.meter:
            add_all(add(measure, "attributes"), "time", beats=bar.meter[0], beat_type=bar.meter[1])
        return
    instrument = score.instrument
    attributes = add_all(measure, "attributes", divisions=QUARTER)
    add_all(attributes, "key", fifths=score.key.fifths, mode="minor" if score.key.minor else "major")
    add_all(attributes, "time", beats=bar.meter[0], beat_type=bar.meter[1])
    add(attributes, "staves", 2)
    add(attributes, "part-symbol", "bracket")
    sign, line = ("F", 4) if instrument.kind == "bass" else ("G", 2)
    add_all(attributes, "clef", sign=sign, line=line, clef_octave_change=-1).set("number", str(NOTATION))
    add_all(attributes, "clef", sign="TAB", line=5).set("number", str(TAB))
    details = add_all(attributes, "staff-details", staff_lines=len(instrument.tuning))
    details.set("number", str(TAB))
    for line, name in enumerate(reversed(open_string_names(instrument)), start=1):
        tuning = add_all(
            details, "staff-tuning", tuning_step=name[0], tuning_alter=alter_of(name), tuning_octave=name[-1]
        )
        tuning.set("line", str(line))
    if instrument.capo:
        add(details, "capo", instrument.capo)


def _add_tempo(measure: Element, tempo: Tempo) -> None:
    if tempo.shown:
        add_all(add_direction(measure), "metronome", beat_unit="quarter", per_minute=tempo.bpm)
    else:
        add(add_direction(measure), "words")
    add(measure[-1], "sound", tempo=tempo.bpm)
