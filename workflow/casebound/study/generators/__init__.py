"""The keys of each kind of generated data."""

GENERATORS = ("stand_in", "reconstruct", "cohort")
