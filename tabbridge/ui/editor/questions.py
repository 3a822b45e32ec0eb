"""Questions on the message line, so that the tab stays in sight."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from rich.text import Text

from tabbridge.ui.console import plain

Work = Callable[[], "Question | None"]  # it may end in a further question
Answers = Mapping[str, tuple[str, Work]]
_LONGEST_ANSWER = 500
NO_BREAK = "\ue000"  # stands for a space until the line is wrapped, since rich breaks at a no-break space too


@dataclass(kw_only=True)
class _Asked:
    """A `slow` answer is worked on in the background. A `surprise` is deaf to keys typed before it was shown."""

    slow: bool = False
    surprise: bool = False


@dataclass
class Choice(_Asked):
    """`answers` maps a key to its words and its work. Esc always goes back, and Enter stands for the key `usual`."""

    question: str
    answers: Answers
    escape: str = "go back"
    usual: str = ""

    def press(self, key: str) -> Work | None:
        """The work to do, if `key` answers the question."""
        if key in ("escape", "ctrl+c"):
            return lambda: None
        answer = self.answers.get(self.usual if key == "enter" else key.lower())
        return answer[1] if answer else None

    def shown(self) -> Text:
        text = Text(plain(self.question), "warning")
        for key, words in (*((key, words) for key, (words, _) in self.answers.items()), ("Esc", self.escape)):
            text.append_tokens([("  ", None), (f"[{key}]", "key"), (f" {words}".replace(" ", NO_BREAK), None)])
        return text


@dataclass
class Entry(_Asked):
    """A value that is typed. `take` raises if it is wrong."""

    question: str
    take: Callable[[str], "Question | None"]
    typed: str = field(default="", kw_only=True)

    def press(self, key: str) -> Work | None:
        """The work to do, if `key` ends the typing."""
        if key in ("escape", "ctrl+c") or (key == "enter" and not self.typed.strip()):
            return lambda: None
        if key == "enter":
            return lambda: self.take(self.typed.strip())
        if key == "backspace":
            self.typed = self.typed[:-1]
        elif key == "ctrl+u":
            self.typed = ""
        elif len(key) == 1 and key.isprintable():
            self.typed = (self.typed + key)[:_LONGEST_ANSWER]
        return None

    def shown(self) -> Text:
        return Text.assemble((f"{plain(self.question)}: ", "heading"), plain(self.typed), ("_", "cursor"))


Question = Choice | Entry
