"""How each note was played: bends, vibrato and legato from its pitch contour, and muting from its timbre."""
