"""One file for each subcommand: its options and help."""
