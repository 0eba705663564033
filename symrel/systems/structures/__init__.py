"""The law of a system whose units are not repaired."""
