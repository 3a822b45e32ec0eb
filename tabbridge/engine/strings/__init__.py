"""What the sound says about each note's string: the comb, and a folder for each paper's method."""
