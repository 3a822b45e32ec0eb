"""Corrections to a take. Each is a function from one take to the next, or raises `Refusal` with the reason."""
