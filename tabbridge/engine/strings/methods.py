"""The table of string methods, by the names that `--string-method` and presets use."""

from tabbridge.engine.strings import stiffness
from tabbridge.engine.strings.barbancho import partials
from tabbridge.engine.strings.evidence import StringMethod
from tabbridge.engine.strings.hjerrild import physical
from tabbridge.engine.strings.michelson import bayes, regression

MEASURERS: dict[str, StringMethod] = {
    "comb": stiffness.measure,
    "partials": partials.measure,
    "regression": regression.measure,
    "bayes": bayes.measure,
    "physical": physical.measure,
}
