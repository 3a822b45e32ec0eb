"""What a file's name says of its track. It is a hint: the sound can overrule it."""

import re

_WORDS = {
    "drums": "drums?|kit|kick|bd|snare|sn|toms?|hats?|hihats?|hh|ride|crash|cymbals?|overheads?|oh[lr]?|perc(ussion)?"
    "|shakers?|tamb(ourine)?|congas?|bongos?|cajon|cowbell|claps?|click|metronome",
    "voice": "vo[xc]|vocals?|voices?|singers?|bg?vs?|choir|talkback",
    "other": "piano|keys|keyboards?|organ|hammond|rhodes|wurli(tzer)?|clav(inet)?|synth[a-z]*|pads?|violins?|viola"
    "|fiddle|cello|horns?|brass|sax(ophone)?|trumpet|trombone|clarinet|flute|harmonica|accordion|sfx",
    "strings": "bass|[ae]?(guitars?|gtrs?|gtar|guit|git)|gitarre|guitarra|guitare|chitarra|strat|tele",
    "band": "room|amb(ience)?|mix(down)?|master",
}  # the first that fits counts: a "bass drum" is a drum, and a "guitar room" a guitar
_DIRECT = re.compile(r"di|direct|dry")
_CLEAN, _DRIVEN = re.compile(r"clean|cln"), re.compile(r"dist(ort|$)|crunch|fuzz|(over)?driv")
_CHANNEL = re.compile(r"(?P<rest>.+)\.(?P<side>[LR])")


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name.replace("D.I", "DI"))]


def named_role(name: str) -> str | None:
    """One of ROLES, or None.

    Args:
        name: A file's name without its extension.
    """
    words = _words(name)
    return next((role for role, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)), None)


def is_named_direct(name: str) -> bool:
    """Whether it is called a DI.

    Args:
        name: A file's name without its extension.
    """
    return any(map(_DIRECT.fullmatch, _words(name)))


def named_drive(name: str) -> int:
    """1 if it is called distorted, -1 if clean, and 0 if neither or both.

    Args:
        name: A file's name without its extension.
    """
    words = _words(name)
    return any(map(_DRIVEN.match, words)) - any(map(_CLEAN.match, words))


def stereo_name(name: str) -> str | None:
    """The name of the stereo track that Pro Tools split into "Gtr.L" and "Gtr.R", or None for any other file.

    Args:
        name: A file's name without its extension.
    """
    return found["rest"] if (found := _CHANNEL.fullmatch(name)) else None
