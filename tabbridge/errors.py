"""Errors meant for users. Each message is one sentence with the file, the cause and the way out."""


class TabbridgeError(Exception):
    """A file could not be read, heard or written."""


class UsageError(TabbridgeError, ValueError):
    """An option, a preset or a value cannot be right, whatever the audio."""


class NoNotesError(TabbridgeError):
    """The audio is readable but holds no guitar."""
