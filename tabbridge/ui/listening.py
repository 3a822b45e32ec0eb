"""Runs the live view on a file or a sound card, until it ends or the user stops it."""

import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from tabbridge.errors import TabbridgeError
from tabbridge.host.recording import Recording
from tabbridge.host.sound_card import Feed, played, sound_card
from tabbridge.host.stem import open_stem
from tabbridge.jobs.follow import Follower
from tabbridge.samples import Floats
from tabbridge.settings.parsing import parse_effect
from tabbridge.ui.console import complain, notice, out, say, warn
from tabbridge.ui.views.live import show_live


@contextmanager
def _stop_requests() -> Iterator[Sequence[int]]:
    """Ctrl-C and a polite kill are only noted, so that they never land in the middle of a write."""
    requests: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(stop, lambda number, _: requests.append(number)) for stop in stops]
    try:
        yield requests
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)


def _show(feed: Feed, follower: Follower, *, keep: Callable[[Floats], None], most_s: float | None = None) -> float:
    """Until the feed ends or the user stops it. Returns the seconds heard."""
    frames = 0

    def blocks(requests: Sequence[int]) -> Iterator[Floats]:
        nonlocal frames
        for block in feed.blocks:
            keep(block)
            frames += len(block)
            yield block
            if requests or (most_s is not None and frames >= most_s * feed.rate):
                return

    with _stop_requests() as requests, threadpool_limits(1):
        if not out.is_interactive:
            notice(f"Listening to {feed.name}; Ctrl-C stops and transcribes.")
        show_live(out, follower.follow(blocks(requests), rate=feed.rate), feed.name)
    return frames / feed.rate


def follow_file(stem: Path, follower: Follower, chosen: dict[str, Any]) -> dict[str, Any]:
    """Returns the options that transcribe what was played."""
    effects = (*chosen["preset"].effects, *map(parse_effect, chosen["effects"]))
    with open_stem(stem, effects=effects, **{key: chosen[key] for key in ("channel", "start_s", "end_s")}) as opened:
        feed = played(opened.samples, stem.name)
        heard_s = _show(feed, follower, keep=lambda block: None)
        stopped_early = round(heard_s * feed.rate) < len(opened.samples)
    return {**chosen, "end_s": (chosen["start_s"] or 0) + heard_s} if stopped_early else chosen


def follow_card(device: str | None, folder: Path, follower: Follower, chosen: dict[str, Any]) -> tuple[Path, int]:
    """Returns the recording and an exit code. Whatever goes wrong, what was played until then is kept."""
    code = 0
    with (
        sound_card(device, channel=chosen["channel"]) as feed,
        Recording(folder, rate=feed.rate, channels=feed.channels) as recording,
    ):
        try:
            _show(feed, follower, keep=recording.add, most_s=chosen["end_s"])
        except TabbridgeError as error:
            if not recording.frames:
                raise
            complain(error)
            code = 1
    say(f"Kept {recording.path}", style="good")
    if feed.dropouts:
        warn("The sound card dropped some audio, so the recording has gaps; close other programs.")
    return recording.path, code
