"""The `tabbridge` command. It loads only the subcommand that is asked for, and turns errors into exit codes."""

import atexit
import ctypes
import gc
import glob
import importlib
import io
import os
import signal
import sys
from typing import Any, NoReturn

import click

from tabbridge.errors import UsageError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # as in malloc.h
# The summaries stand here so that --help loads none of the commands.
_COMMANDS = {
    "transcribe": "Turn stems into Guitar Pro tab and MIDI.",
    "preview": "Show a take in the terminal; write nothing.",
    "edit": "Correct a take in the terminal, by ear.",
    "export": "Write a take's JSON in other formats, tempo or tuning.",
    "identify": "Name the note or chord in each clip, with its strings.",
    "calibrate": "Measure your own guitar and save it as a preset.",
    "listen": "Show what you play, live.",
    "watch": "Transcribe every stem that is bounced into a folder.",
    "render": "Write audio to judge a transcription or a chain by ear.",
    "presets": "List the presets, or show one.",
    "plugins": "List the effects and plugins, or one's parameters.",
}
_FAILED, _WRONG_USAGE, _INTERRUPTED = 1, 2, 130


def _stop(sentence: str, code: int) -> NoReturn:
    from tabbridge.ui.console import complain

    complain(sentence)
    sys.exit(code)


def _usage_sentence(error: click.UsageError) -> str:
    sentence = " ".join(error.format_message().split())
    if ";" in sentence or "?" in sentence or error.ctx is None:
        return sentence
    return f"{sentence.rstrip('.')}; see '{error.ctx.command_path} --help'."


def _was_interrupted(error: BaseException) -> bool:
    """Ctrl-C inside an import or a class's definition comes out wrapped in another error."""
    if isinstance(error, ImportError | RuntimeError) and (cause := error.__cause__ or error.__context__):
        return _was_interrupted(cause)
    return isinstance(error, KeyboardInterrupt)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _COMMANDS:
            return importlib.import_module(f"tabbridge.ui.commands.{cmd_name}").command
        if ctx.resilient_parsing:
            return None
        from tabbridge.settings.parsing import quoted, suggestion

        advice = f"did you mean 'tabbridge transcribe {cmd_name}'?" if "." in cmd_name else ""
        raise UsageError(f"{quoted(cmd_name)} is no command; {advice or suggestion(cmd_name, _COMMANDS)}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (KeyboardInterrupt, Exception) as error:
            if not _was_interrupted(error):
                raise
            _stop("Interrupted; no partial file was left.", _INTERRUPTED)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        try:
            code = super().main(*args, **{**kwargs, "standalone_mode": False})
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            code = _WRONG_USAGE
        except click.UsageError as error:
            _stop(_usage_sentence(error), _WRONG_USAGE)
        except click.ClickException as error:
            _stop(error.format_message(), _FAILED)
        except click.Abort:
            code = _INTERRUPTED
        except Exception as error:
            from tabbridge.jobs.failure import explain

            _stop(explain(error), _WRONG_USAGE if isinstance(error, UsageError) else _FAILED)
        sys.exit(code if isinstance(code, int) else 0)


@click.group(
    "tabbridge", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120}
)
@click.version_option(package_name="tabbridge", message="tabbridge %(version)s")
def cli() -> None:
    """Turn a guitar stem into tab and MIDI, on the strings that were really played.

    Start with: tabbridge transcribe take.wav
    """


def _expanded(argument: str) -> list[str]:
    """What Windows' shells leave to the program. There only * and ? are wild: "take [2].wav" is a plain name."""
    if os.path.lexists(argument):
        return [argument]
    argument = os.path.expandvars(os.path.expanduser(argument))
    return sorted(glob.glob(argument.replace("[", "[[]"), recursive=True)) or [argument]


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and the next one must then be faulted in page by page."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 48 << 20)


def _set_up_process() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # A polite kill unwinds as Ctrl-C does, so that workers and temporary files go too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(50_000)  # imports and notes make many objects that are no garbage
    atexit.register(gc.freeze)  # nor is there any point in looking for it on the way out
    _keep_freed_memory()
    # The engine runs its own threads, and OpenBLAS's would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    _set_up_process()
    arguments = sys.argv[1:]
    if sys.platform == "win32":
        arguments = [word for argument in arguments for word in _expanded(argument)]
    cli(arguments, prog_name="tabbridge")
