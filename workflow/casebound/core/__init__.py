"""What every layer shares: errors, cautions, random streams, files and the row of an estimate."""
