"""The keys of each method."""
