"""What a report says of the study as a whole, whatever its methods."""
