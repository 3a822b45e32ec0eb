"""Renders training audio and fits the weights and tables that ship in the package."""
