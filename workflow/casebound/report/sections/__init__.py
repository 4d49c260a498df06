"""What each method shows in a report."""
