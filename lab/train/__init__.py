"""One script for each shipped weights file. Their parts are in the folders below."""
