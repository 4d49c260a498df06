"""Find, download or generate the rows behind a study's `data`."""
