"""What it costs, in nats, to believe that a hand broke a habit, and what counts as palm-muted.

`lab.train.decisions.habits` fits these.
"""

from tabbridge.engine.weights import load_table


def prices() -> dict[str, float]:
    return load_table(__package__, "habits.json")
