"""How far the sound, the preset and the hand are each believed. `lab.train.decisions.strings` fits the numbers."""

from tabbridge.engine.weights import load_table


def balance() -> dict[str, float]:
    """Weights, costs in nats, and spreads in log2 B."""
    return load_table(__package__, "balance.json")
