"""Where on the neck each note goes: the hand model, the search, and moving a take to another tuning."""
