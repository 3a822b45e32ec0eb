"""The command line and its views: the only code that prints."""
