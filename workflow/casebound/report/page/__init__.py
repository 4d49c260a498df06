"""The report and the index as HTML pages."""
