"""Data that the workflow makes: stand-ins, reconstructed tables and simulated cohorts."""
