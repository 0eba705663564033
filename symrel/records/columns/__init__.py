"""One column of a table to an array: numbers, durations, dates, ages, names or events."""
