"""Documents, plots and JSON."""
