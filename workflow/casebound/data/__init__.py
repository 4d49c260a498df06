"""From a file to a sample: read it, code its columns, build terms."""
