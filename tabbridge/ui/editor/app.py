"""The editor as a Textual program: keys in, rows out, and the slow work kept out of the keys' way."""

import asyncio
import gc
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial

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
from tabbridge.jobs.failure import explain
from tabbridge.music.transcription import Transcription
from tabbridge.settings.parsing import Channel
from tabbridge.ui.console import has_colour
from tabbridge.ui.editor.background import Background
from tabbridge.ui.editor.desk import Desk
from tabbridge.ui.editor.keeping import Keeping
from tabbridge.ui.editor.keys import ACTIONS, SELECTED_ACTIONS, Command, key_of
from tabbridge.ui.editor.page import Page
from tabbridge.ui.editor.player import Player
from tabbridge.ui.editor.questions import Entry, Question, Work
from tabbridge.ui.editor.staff_bars import Row

# After an edit the unsaved take is kept and the rhythm is found again, once the keys have rested this long.
_PAUSE_S = 0.2
_LONG_PAUSE_S = 3.0  # for the rhythm, if no note or beat has come or gone: it then hardly ever changes
_LONGEST_ANSWER_S, _PAINTING_S = 0.5, 0.03  # for which background work gives way to a key, and then to the screen
_THREAD_TURN_S = 0.0001
_COLLECTIONS = (700, 10, 1000)  # small and often, where the other commands save them up
_INTERRUPTED = 130
_HELP_SCROLLS = {"up": -1, "down": 1, "pageup": -20, "pagedown": 20, " ": 20}


def _drop_typed_keys() -> None:
    """Those that wait in the terminal, where they have no time stamp."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


class Rows(Widget):
    """Repaints only the rows that changed. `painted_s` is when it first did so after it was set to None."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.painted_s: float | None = None

    def show(self, rows: list[Row]) -> None:
        before, self.rows = self.rows, rows
        changed = [y for y in range(max(len(rows), len(before))) if rows[y : y + 1] != before[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        if self.painted_s is None and self.rows:
            self.painted_s = Message().time  # by the clock that keys are stamped with
        row = Strip(self.rows[y] if y < len(self.rows) else [])
        return row.adjust_cell_length(self.size.width).apply_style(self.rich_style)


class FromThread(Message):
    """Work in the background is done. It is taken up between two keys, like a key."""

    def __init__(self, *, problem: str | None = None, notated: tuple[int, Transcription, Sheet] | None = None) -> None:
        super().__init__()
        self.problem, self.notated = problem, notated


class Editor(App[None]):
    CSS = "Screen, Rows { background: ansi_default; color: ansi_default; overflow: hidden; height: 100%; }"
    ENABLE_COMMAND_PALETTE = False

    def __init__(
        self, tracks: Sequence[Transcription], outputs: Outputs, *, track: int = 0, channel: Channel = None
    ) -> None:
        """Opens `tracks` at the index `track`, to be saved to `outputs`. `channel` is that of the stems to play."""
        super().__init__(ansi_color=True)
        self.desk = Desk(tracks, track)
        self.keeping = Keeping(self.desk, outputs)
        self._page = Page(self.desk, [path.name for path in outputs.json_paths], colour=has_colour())
        self._rows = Rows()
        self._player = Player(
            self.desk, outputs, channel, lambda problem: self.post_message(FromThread(problem=problem))
        )
        self._question: Question | None = self.keeping.offer_unsaved()
        self._commands: dict[Command, Work] = {
            Command.PLAY: self._player.play_or_stop,
            Command.NEXT_SOURCE: self._player.next_source,
            Command.LOOP: self._player.toggle_loop,
            Command.SAVE: self.keeping.save,
            Command.BRING_BACK: self.keeping.offer_discarded,
            Command.QUIT: self.keeping.quit,
            Command.ASK_TO_QUIT: lambda: self.keeping.quit(ask=True),
            Command.HELP: self._show_help,
        }
        self._pauses: dict[object, Timer] = {}
        self._background = Background()

    @property
    def page_text(self) -> str:
        return "\n".join("".join(segment.text for segment in row) for row in self._rows.rows)

    @property
    def hears_keys(self) -> bool:
        """It does not between asking a question that nobody could expect, and showing it."""
        return not (self._question and self._question.surprise and self._rows.painted_s is None)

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
        if self._question:
            _drop_typed_keys()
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
        self._background.finish()
        self.keeping.close()
        self._player.close()

    def _draw(self) -> None:
        question = self._question.shown() if self._question else None
        self._rows.show(self._page.rows(*self.size, question=question, unsaved=self.keeping.unsaved))

    def _came_too_early(self, event: events.Key) -> bool:
        """Whether it was typed before a question that nobody could expect, and so was meant for something else."""
        surprise = self._question is not None and self._question.surprise
        return not self.hears_keys or (surprise and event.time < (self._rows.painted_s or 0))

    async def on_key(self, event: events.Key) -> None:
        """Keys that come during slow work wait their turn, so typing ahead is safe."""
        event.prevent_default()
        self._background.give_way(_LONGEST_ANSWER_S)
        key = key_of(event.key, event.character)
        if key is None or self.keeping.leaving or self._came_too_early(event):
            return
        before, asked = self.desk.tracks, self._question
        try:
            await self._answer(key)
        except Exception as error:
            self.desk.say(explain(error), "warning" if isinstance(error, Refusal) else "error")
        if self.keeping.leaving:
            return self.exit()
        if self._question is not asked:
            self._rows.painted_s = None
        if self.desk.tracks is not before:
            self._after_pause(_PAUSE_S, self._keep)
        if self.desk.stale_tracks:
            self._after_pause(_PAUSE_S if self.desk.rhythm_is_stale else _LONG_PAUSE_S, self._notate)
        if self._player.loop and self._player.playing:
            self._player.play()
        self._draw()
        self._background.give_way(_PAINTING_S)

    def on_paste(self, event: events.Paste) -> None:
        if isinstance(self._question, Entry):
            for character in event.text:
                self._question.press(character)
            self._draw()

    async def action_quit(self) -> None:
        """Textual's own Ctrl+Q."""
        self.post_message(events.Key("q", None) if self._question is None else events.Key("escape", None))

    def _show_help(self) -> None:
        self._page.help_from = 0

    async def _answer(self, key: str) -> None:
        if self._page.help_from is not None:
            self._page.help_from = self._page.help_from + _HELP_SCROLLS[key] if key in _HELP_SCROLLS else None
        elif question := self._question:
            if work := question.press(key):
                self._question, self.desk.shown = None, frozenset()
                await self._do(work, slow=question.slow)
        elif action := (SELECTED_ACTIONS if self.desk.selecting else ACTIONS).get(key):
            self.desk.say("")
            work = self._commands[action] if isinstance(action, Command) else partial(action, self.desk)
            await self._do(work, slow=action is Command.SAVE)

    async def _do(self, work: Work, *, slow: bool) -> None:
        if not slow:
            self._question = work()
            return

        def run() -> Question | None:
            self.desk.say(said, style)
            return work()

        said, style = self.desk.message, self.desk.message_style
        self.desk.say("Working...", "label")
        self._draw()
        self._background.give_way(_PAINTING_S)
        self._question = await asyncio.wrap_future(self._background.submit(run))

    def _after_pause(self, pause_s: float, work: Callable[[], None]) -> None:
        if work in self._pauses:
            self._pauses[work].stop()
        self._pauses[work] = self.set_timer(pause_s, lambda: self._background.submit_between_keys(work))

    def _keep(self) -> None:
        if problem := self.keeping.keep():
            self.post_message(FromThread(problem=problem))

    def _notate(self) -> None:
        tracks = self.desk.tracks
        try:
            for track in self.desk.stale_tracks:
                if tracks is self.desk.tracks:
                    self.post_message(FromThread(notated=(track, tracks[track], self.desk.new_sheet(tracks, track))))
        except Exception as error:
            self.post_message(FromThread(problem=explain(error)))

    def on_from_thread(self, message: FromThread) -> None:
        if message.problem:
            self.desk.say(message.problem, "error")
        if message.notated is None:
            self._rows.refresh()  # sound libraries print over the screen, or hold back what is drawn meanwhile
        elif self._question is None:  # an open question counts on the bars as they were when it was asked
            self.desk.take_sheet(*message.notated)
        self._draw()
