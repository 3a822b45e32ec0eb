"""Saving, quitting and coming back after a kill: the questions that see to it that nothing is lost."""

import time
from functools import partial
from pathlib import Path

from tabbridge.errors import TabbridgeError
from tabbridge.export.files import InUseError
from tabbridge.jobs.editing.draft import finished
from tabbridge.jobs.editing.recovery import find_unsaved, forget_unsaved, keep_unsaved
from tabbridge.jobs.editing.saving import Outputs
from tabbridge.music.transcription import Transcription
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.questions import Answers, Choice


class Keeping:
    """`saved` lists the files of the last save."""

    def __init__(self, desk: Desk, outputs: Outputs) -> None:
        self._desk, self._outputs = desk, outputs
        self._on_disk = self._kept = desk.draft
        self._can_keep = True
        self.saved: list[Path] = []
        self.leaving = False

    @property
    def unsaved(self) -> bool:
        return self._desk.draft != self._on_disk

    def offer_unsaved(self) -> Choice | None:
        found = find_unsaved(self._outputs.json_path)
        if found is None or found.take == self._desk.draft:
            return None
        when = time.strftime("%d %b %H:%M", time.localtime(found.time_s))
        since = f", from before {self._outputs.json_path.name} was last written" if found.outdated else ""
        answers = {
            "y": ("bring them back", lambda: self._desk.apply("brought back the unsaved changes", found.take)),
            "n": ("discard them", lambda: forget_unsaved(self._outputs.json_path)),
        }
        return Choice(f"There are unsaved changes of {when}{since}.", answers, escape=("quit", self._leave))

    def keep(self, draft: Transcription) -> str | None:
        """Puts unsaved changes where the next start finds them. Says so, once, if it cannot."""
        if draft is self._kept:
            return None
        self._kept = draft
        try:
            if draft == self._on_disk:
                forget_unsaved(self._outputs.json_path)
            else:
                keep_unsaved(self._outputs.json_path, finished(draft))
        except TabbridgeError:
            if self._can_keep:
                self._can_keep = False
                return "Unsaved changes would not outlive a crash; save often, or set TABBRIDGE_STATE to a free folder."
        return None

    def save(self, *, then_leave: bool = False) -> Choice | None:
        write = partial(self._write, then_leave=then_leave)
        at_risk = self._outputs.at_risk()
        if not at_risk:
            return write(keep=[])
        them = "it" if len(at_risk) == 1 else "them"
        answers = {"y": (f"replace {them}", partial(write, keep=[]))}
        if self._outputs.json_path not in at_risk:
            answers["k"] = f"keep {them}, save the rest", partial(write, keep=list(at_risk))
        answers["n"] = "save nothing", partial(self._desk.say, "Nothing was saved.", "warning")
        return Choice(" ".join(f"{path.name} {why}." for path, why in at_risk.items()), answers)

    def _write(self, *, keep: list[Path], then_leave: bool) -> None:
        try:
            self.saved = self._outputs.save(finished(self._desk.draft), keep=keep)
        except InUseError:
            raise
        except TabbridgeError as error:
            # The writer's way out is -o, which the editor does not have.
            raise TabbridgeError(f"{str(error).rpartition(';')[0] or error}; nothing was saved.") from None
        self._on_disk = self._desk.draft
        self._forget()
        kept = f"; kept {', '.join(path.name for path in keep)}" if keep else ""
        self._desk.say(f"Saved {', '.join(path.name for path in self.saved)}{kept}.", "good")
        self.leaving = then_leave

    def quit(self) -> Choice | None:
        if not self.unsaved:
            self._leave()
            return None
        answers: Answers = {
            "y": ("save and quit", partial(self.save, then_leave=True)),
            "n": ("quit without", self._give_up),
        }
        return Choice("Save your unsaved changes?", answers)

    def _forget(self) -> None:
        self._kept = self._desk.draft
        forget_unsaved(self._outputs.json_path)

    def _give_up(self) -> None:
        self._forget()
        self._leave()

    def _leave(self) -> None:
        self.leaving = True
