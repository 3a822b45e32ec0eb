"""Undo and redo. Drafts share the notes that did not change, so every step can be kept."""

from dataclasses import dataclass

from tabbridge.music.transcription import Transcription


@dataclass(frozen=True)
class Step:
    """`before` and `after` are where the cursor stood, as indices of notes."""

    draft: Transcription
    name: str = ""
    before: int = 0
    after: int = 0


class History:
    def __init__(self, opened: Transcription) -> None:
        self._steps, self._now = [Step(opened)], 0

    @property
    def opened(self) -> Transcription:
        return self._steps[0].draft

    @property
    def draft(self) -> Transcription:
        return self._steps[self._now].draft

    def do(self, step: Step) -> None:
        self._now += 1
        self._steps[self._now :] = [step]

    def undo(self) -> Step | None:
        """The step that was taken back, if there was one."""
        if not self._now:
            return None
        self._now -= 1
        return self._steps[self._now + 1]

    def redo(self) -> Step | None:
        if self._now + 1 == len(self._steps):
            return None
        self._now += 1
        return self._steps[self._now]
