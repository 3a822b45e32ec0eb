"""What a take looks like in the terminal, one view a file."""
