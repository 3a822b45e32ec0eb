"""One file for each thing that a user asks. They join host, engine and export, and never print."""
