"""Barbancho, Tardón, Sammartino and Barbancho (2012): partials vote on a string."""
