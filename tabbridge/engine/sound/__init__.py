"""Audio as such, before there are notes: levels, reference pitch, synthesis, and threads to work on it."""
