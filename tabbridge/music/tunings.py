"""Named tunings, as MIDI pitches from string 1 down."""

STANDARD = (64, 59, 55, 50, 45, 40)
BASS_STANDARD = (43, 38, 33, 28)

GUITAR_TUNINGS = {
    "standard": STANDARD,
    "half-step-down": (63, 58, 54, 49, 44, 39),
    "whole-step-down": (62, 57, 53, 48, 43, 38),
    "drop-d": (64, 59, 55, 50, 45, 38),
    "drop-c": (62, 57, 53, 48, 43, 36),
    "dadgad": (62, 57, 55, 50, 45, 38),
    "open-g": (62, 59, 55, 50, 43, 38),
}
