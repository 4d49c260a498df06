"""A paper's printed numbers, set against the computed ones."""
