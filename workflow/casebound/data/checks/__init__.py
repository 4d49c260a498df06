"""Signs, in the data's own structure, that its rows are not the people whom the study takes them for."""
