"""Stems to a song: one file of each score format, and each stem's MIDI and JSON on the song's bars."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.text import Text

from tabbridge.export.formats import SCORE_FORMATS, encode_as
from tabbridge.music.song import Song
from tabbridge.music.transcription import Transcription
from tabbridge.ui.batch import convert, made_with_progress
from tabbridge.ui.console import complain, out, plain, say, warn
from tabbridge.ui.naming import output_bases, with_extension
from tabbridge.ui.options import TIMING_OPTIONS
from tabbridge.ui.replacing import plan_writing
from tabbridge.ui.takes import Hearing, Maker, Reading
from tabbridge.ui.views.overview import counted, one_line
from tabbridge.ui.workers import Failure


def convert_all(
    sources: Sequence[Path],
    maker: Maker,
    name: str | None,
    *,
    folder: Path | None,
    force: bool,
    skip_existing: bool,
    jobs: int | None,
) -> int:
    """As the song of that name, or else each on its own. Returns the exit code."""
    if not sources:
        return 0
    if name is None:
        return convert(sources, maker, folder=folder, force=force, skip_existing=skip_existing, jobs=jobs)
    bases = output_bases(sources, folder)
    per_stem = [extension for extension in maker.formats if extension not in SCORE_FORMATS]
    targets: dict[Path | None, dict[str, Path]] = {
        source: {extension: with_extension(base, extension) for extension in per_stem} for source, base in bases.items()
    }
    base = (folder or sources[0].parent) / name
    targets[None] = {
        extension: with_extension(base, extension) for extension in maker.formats if extension not in per_stem
    }
    outputs = {key: paths.values() for key, paths in targets.items() if paths and (key is None or key.is_file())}
    plan = plan_writing(outputs, force=force, skip_existing=skip_existing)
    if plan.finished and not plan.outputs and all(source.is_file() for source in sources):
        say(f"Skipped {name}: its outputs exist.")
        return 0
    for key in plan.outputs:
        plan.check(key)

    takes, failures = _takes(sources, maker, jobs)
    if not takes:
        return 2 if all(failure.wrong_usage for failure in failures.values()) else 1
    song = _song(name, takes, bases, maker)
    parts: dict[Path | None, Transcription | Song] = {None: song, **dict(zip(takes, song.takes, strict=True))}
    contents = {
        key: {path: encode_as(music, each, **maker.writing, part_of=song) for each, path in targets[key].items()}
        for key, music in parts.items()
        if key in plan.outputs
    }
    written = [path for key, files in contents.items() for path in plan.write(key, files, maker.writing)]
    _report(song, list(takes), maker, left_out=[source for source in sources if source in failures])
    for path in written:
        say(f"Wrote {path}", style="good")
    return int(bool(failures))


def _takes(
    sources: Sequence[Path], maker: Maker, jobs: int | None
) -> tuple[dict[Path, Transcription], dict[Path, Failure]]:
    """In the order of the sources. The song lays their bars."""
    takes, failures = {}, {}
    assert isinstance(maker.get_take, Hearing | Reading)
    untimed = replace(maker.get_take, options={**maker.get_take.options, **dict.fromkeys(TIMING_OPTIONS)})
    with contextlib.closing(made_with_progress(Maker(untimed, (), maker.midi_layout), sources, jobs=jobs)) as results:
        for source, result in results:
            if isinstance(result, Failure):
                failures[source] = result
                complain(result.sentence)
            else:
                takes[source] = result.take
    return {source: takes[source] for source in sources if source in takes}, failures


def _song(name: str, takes: dict[Path, Transcription], bases: dict[Path, Path], maker: Maker) -> Song:
    """Takes that share a title are named as their files are."""
    from tabbridge.jobs.song import make_song

    assert isinstance(maker.get_take, Hearing | Reading)
    timing = {option: maker.get_take.options[option] for option in TIMING_OPTIONS}
    titles = [take.title for take in takes.values()]
    named = (
        replace(take, title=bases[key].name) if titles.count(take.title) > 1 else take for key, take in takes.items()
    )
    return make_song(named, title=name, **timing)


def _report(song: Song, sources: Sequence[Path], maker: Maker, *, left_out: Sequence[Path]) -> None:
    from tabbridge.jobs.pulse import is_about_the_beat

    say(f"{song.title}: {counted(len(song.takes), 'track')}", style="heading")
    for take in song.takes:
        out.print(Text.assemble("  ", (plain(take.title), "heading"), ": ", one_line(take)), soft_wrap=True)
    for warning in filter(is_about_the_beat, song.takes[0].warnings):
        warn(f"{song.title}: {warning}")
    for source, take, losses in zip(sources, song.takes, maker.losses(song), strict=True):
        for warning in (*(warning for warning in take.warnings if not is_about_the_beat(warning)), *losses):
            warn(f"{source}: {warning}")
    for source in left_out:
        warn(f"{source} is left out of the song.")
