"""Hjerrild, Willemsen and Christensen (2019): a physical model, and the plucking point."""
