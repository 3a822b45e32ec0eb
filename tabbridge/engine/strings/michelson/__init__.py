"""Michelson, Stern and Sullivan (2018): regression and Bayes classifiers on B."""
