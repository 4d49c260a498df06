"""The keys of each kind of generated data."""
