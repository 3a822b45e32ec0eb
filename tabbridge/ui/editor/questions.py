"""Questions on the message line, so that the tab stays in sight, and those that the editor asks for a value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rich.text import Text

from tabbridge.errors import UsageError
from tabbridge.jobs.editing import whole_take
from tabbridge.settings.parsing import parse_meter, parse_number, quoted, tuning_notes
from tabbridge.ui.console import plain
from tabbridge.ui.editor.desk import Desk

Work = Callable[[], "Choice | None"]  # it may end in a further question
Answers = Mapping[str, tuple[str, Work]]
_LONGEST_ANSWER = 60


@dataclass
class Choice:
    """`answers` maps a key to its words and its work. Esc always goes back."""

    question: str
    answers: Answers
    escape: tuple[str, Work] = ("go back", lambda: None)

    def press(self, key: str, character: str | None) -> Work | None:
        """The work to do, once the question is answered."""
        answer = self.escape if key in ("escape", "ctrl+c") else self.answers.get(key.lower())
        return answer[1] if answer else None

    def shown(self) -> Text:
        text = Text(plain(self.question), "warning")
        for key, (words, _) in {**self.answers, "Esc": self.escape}.items():
            text.append_tokens([("  ", None), (f"[{key}]", "key"), (f" {words}".replace(" ", "\xa0"), None)])
        return text


@dataclass
class Entry:
    """A value that is typed. `take` raises if it is wrong."""

    question: str
    take: Callable[[str], None]
    typed: str = ""

    def press(self, key: str, character: str | None) -> Work | None:
        if key in ("escape", "ctrl+c") or (key == "enter" and not self.typed.strip()):
            return lambda: None
        if key == "enter":
            return lambda: self.take(self.typed.strip())
        if key == "backspace":
            self.typed = self.typed[:-1]
        elif character and character.isprintable():
            self.typed = (self.typed + character)[:_LONGEST_ANSWER]
        return None

    def shown(self) -> Text:
        return Text.assemble((f"{self.question}: ", "heading"), self.typed, ("_", "cursor"))


def _whole(text: str) -> int:
    number = parse_number(text)
    if not number.is_integer():
        raise UsageError(f"{quoted(text)} is no whole number.")
    return int(number)


def _bar_index(desk: Desk, text: str) -> int:
    numbers = [bar.number for bar in desk.sheet.bars]
    if _whole(text) not in numbers:
        raise UsageError(f"There is no bar {text}; they run from {numbers[0]} to {numbers[-1]}.")
    return numbers.index(_whole(text))


def go_to_bar(desk: Desk) -> Entry:
    return Entry(f"Bar (1 to {desk.sheet.bars[-1].number})", lambda text: desk.go_to(_bar_index(desk, text)))


def add(desk: Desk) -> Entry:
    def take(text: str) -> None:
        words = text.replace("/", " ").split()
        if len(words) not in (2, 3):
            raise UsageError(f"{quoted(text)} is no note; write a string and a fret, as in 3 5.")
        onset = desk.note.onset
        if len(words) == 3:
            number, _, beat = words[2].rpartition(":")
            onset = (desk.sheet.bars[_bar_index(desk, number)] if number else desk.bar).time_at(parse_number(beat))
        desk.add(_whole(words[0]), _whole(words[1]), round(onset, 4))

    return Entry("String and fret: 3 5 joins this note, 3 5 2.5 is on beat 2.5, and 3 5 12:4 on beat 4 of bar 12", take)


def set_tempo(desk: Desk) -> Entry:
    def take(text: str) -> None:
        desk.apply(f"set the tempo to {text}", whole_take.set_tempo(desk.draft, parse_number(text)))

    return Entry(f"Tempo in quarter notes a minute (now {round(desk.draft.tempo_bpm, 2):g})", take)


def set_meter(desk: Desk) -> Entry:
    def take(text: str) -> None:
        desk.apply(f"set the metre to {text}", whole_take.set_meter(desk.draft, parse_meter(text)))

    return Entry("Metre (now {}/{})".format(*desk.draft.meter), take)


def set_tuning(desk: Desk) -> Entry:
    def take(text: str) -> None:
        desk.apply(f"set the tuning to {text}", whole_take.set_neck(desk.draft, tuning=text))

    return Entry(f"Tuning, as drop-d or notes from the lowest (now {tuning_notes(desk.draft.instrument.tuning)})", take)


def set_capo(desk: Desk) -> Entry:
    def take(text: str) -> None:
        desk.apply(f"set the capo to {text}", whole_take.set_neck(desk.draft, capo=_whole(text)))

    return Entry(f"The capo's fret, or 0 (now {desk.draft.instrument.capo})", take)


ENTRIES = {entry.__name__: entry for entry in (go_to_bar, add, set_tempo, set_meter, set_tuning, set_capo)}
