"""The editor as a Textual program: keys in, rows out, and the slow work kept out of the keys' way."""

import asyncio
import gc
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.timer import Timer
from textual.widget import Widget

from tabbridge.jobs.editing.draft import Refusal
from tabbridge.jobs.editing.saving import Outputs
from tabbridge.jobs.editing.sheet import Sheet
from tabbridge.music.transcription import Transcription
from tabbridge.settings.parsing import Channel
from tabbridge.ui.console import explain, has_colour
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.keeping import Keeping
from tabbridge.ui.editor.keys import ACTIONS
from tabbridge.ui.editor.page import Page
from tabbridge.ui.editor.player import Player
from tabbridge.ui.editor.questions import ENTRIES, Choice, Entry, Work
from tabbridge.ui.editor.staff import Row

# After an edit the unsaved take is kept and the rhythm is found again, once the keys have rested this long.
_PAUSE_S = 0.2
_LONG_PAUSE_S = 3.0  # for the rhythm, if no note or beat has come or gone: it then hardly ever changes
_THREAD_TURN_S = 0.0001
_COLLECTIONS = (700, 10, 1000)  # small and often, where the other commands save them up
_INTERRUPTED = 130
_HELP_SCROLLS = {"up": -1, "down": 1, "pageup": -20, "pagedown": 20}


class Rows(Widget):
    """Repaints only the rows that changed."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []

    def show(self, rows: list[Row]) -> None:
        before, self.rows = self.rows, rows
        changed = [y for y in range(max(len(rows), len(before))) if rows[y : y + 1] != before[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        row = Strip(self.rows[y] if y < len(self.rows) else [])
        return row.adjust_cell_length(self.size.width).apply_style(self.rich_style)


class FromThread(Message):
    """Work in the background is done. It is taken up between two keys, like a key."""

    def __init__(self, *, problem: str | None = None, notated: tuple[Transcription, Sheet] | None = None) -> None:
        super().__init__()
        self.problem, self.notated = problem, notated


class Editor(App[None]):
    CSS = "Screen, Rows { background: ansi_default; color: ansi_default; overflow: hidden; height: 100%; }"
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, take: Transcription, outputs: Outputs, *, greeting: str = "", channel: Channel = None) -> None:
        super().__init__(ansi_color=True)
        self.desk = Desk(take)
        self.desk.say(greeting)
        self.keeping = Keeping(self.desk, outputs)
        self._page, self._rows = Page(self.desk, outputs.json_path.name, colour=has_colour()), Rows()
        self._player = Player(outputs.stem, channel, lambda problem: self.post_message(FromThread(problem=problem)))
        self._question: Choice | Entry | None = self.keeping.offer_unsaved()
        self._pauses: dict[object, Timer] = {}
        # One thread, so that keeping, saving and forgetting happen in order.
        self._background = ThreadPoolExecutor(1)

    @property
    def page_text(self) -> str:
        return "\n".join("".join(segment.text for segment in row) for row in self._rows.rows)

    def compose(self) -> ComposeResult:
        yield self._rows

    def on_mount(self) -> None:
        if sys.platform != "win32" and not self.is_headless:
            loop = asyncio.get_running_loop()
            loop.add_signal_handler(signal.SIGTERM, lambda: self.exit(return_code=_INTERRUPTED))
            loop.add_signal_handler(signal.SIGHUP, self._hang_up)
        self._draw()

    def on_resize(self) -> None:
        self.call_later(self._draw)

    def run_to_the_end(self) -> None:
        # A key takes the interpreter's lock many times, and background work would hold it 5 ms each time.
        sys.setswitchinterval(_THREAD_TURN_S)
        gc.freeze()  # so that no key waits for a search through all that is loaded
        gc.set_threshold(*_COLLECTIONS)
        try:
            self.run(mouse=False)
        finally:
            self.put_away()

    def _hang_up(self) -> None:
        """The terminal is gone, so there is no screen to put back."""
        self.put_away()
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        signal.raise_signal(signal.SIGHUP)

    def put_away(self) -> None:
        self._background.shutdown()
        self.keeping.keep(self.desk.draft)
        self._player.close()

    def _draw(self) -> None:
        question = self._question.shown() if self._question else None
        self._rows.show(self._page.rows(*self.size, question=question, unsaved=self.keeping.unsaved))

    async def on_key(self, event: events.Key) -> None:
        """Keys that come during slow work wait their turn, so typing ahead is safe."""
        event.prevent_default()
        before = self.desk.draft
        try:
            await self._answer(event.key, event.character)
        except Exception as error:
            self.desk.say(explain(error), "warning" if isinstance(error, Refusal) else "error")
        if self.keeping.leaving:
            return self.exit()
        if self.desk.draft is not before:
            self._after_pause(_PAUSE_S, self._keep)
        if self.desk.draft is not self.desk.notated:
            self._after_pause(_PAUSE_S if self.desk.rhythm_is_stale else _LONG_PAUSE_S, self._notate)
        if self._player.loop and self._player.playing:
            self._player.play(self.desk.bar, self.desk.draft)
        self._draw()

    def on_paste(self, event: events.Paste) -> None:
        if isinstance(self._question, Entry):
            for character in event.text:
                self._question.press(character, character)
            self._draw()

    async def action_quit(self) -> None:
        """Textual's own Ctrl+Q."""
        self.post_message(events.Key("ctrl+c", None))

    async def _answer(self, key: str, character: str | None) -> None:
        if self._page.help_from is not None:
            self._page.help_from = self._page.help_from + _HELP_SCROLLS[key] if key in _HELP_SCROLLS else None
        elif self._question:
            if work := self._question.press(key, character):
                self._question = None
                await self._slowly(work)
        elif key in ACTIONS:
            name, *arguments = ACTIONS[key]
            self.desk.say("")
            if name in ENTRIES:
                self._question = ENTRIES[name](self.desk)
            elif name == "save":
                await self._slowly(self.keeping.save)
            elif name == "quit":
                self._question = self.keeping.quit()
            elif name == "help":
                self._page.help_from = 0
            elif name in ("play", "next_source", "toggle_loop"):
                self.desk.say(getattr(self._player, f"press_{name}")(self.desk.bar, self.desk.draft))
            else:
                getattr(self.desk, name)(*arguments)

    async def _slowly(self, work: Work) -> None:
        def run() -> Choice | None:
            self.desk.say("")
            follow_up = work()
            if not self.keeping.leaving:
                self.desk.notate()
            return follow_up

        self.desk.say("Working...", "label")
        self._draw()
        self._question = await asyncio.wrap_future(self._background.submit(run))

    def _after_pause(self, pause_s: float, work: Callable[[Transcription], None]) -> None:
        if work in self._pauses:
            self._pauses[work].stop()
        self._pauses[work] = self.set_timer(pause_s, lambda: self._background.submit(work, self.desk.draft))

    def _keep(self, draft: Transcription) -> None:
        if problem := self.keeping.keep(draft):
            self.post_message(FromThread(problem=problem))

    def _notate(self, draft: Transcription) -> None:
        try:
            if draft is self.desk.draft and draft is not self.desk.notated:
                self.post_message(FromThread(notated=(draft, Sheet(draft))))
        except Exception as error:
            self.post_message(FromThread(problem=explain(error)))

    def on_from_thread(self, message: FromThread) -> None:
        if message.problem:
            self.desk.say(message.problem, "error")
        if message.notated is None:
            self._rows.refresh()  # sound libraries print over the screen, or hold back what is drawn meanwhile
        elif message.notated[0] is self.desk.draft:
            self.desk.notated, self.desk.sheet = message.notated
        self._draw()
