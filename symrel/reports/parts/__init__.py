"""What each kind of result puts into a report."""
