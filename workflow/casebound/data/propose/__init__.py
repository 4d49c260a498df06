"""Propose a study file from a look at its data."""
