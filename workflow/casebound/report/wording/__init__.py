"""Numbers, quantities and findings in the reader's words."""
