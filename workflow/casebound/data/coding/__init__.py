"""Give a table's columns their meaning: groups, numbers, factors, dates and terms."""
