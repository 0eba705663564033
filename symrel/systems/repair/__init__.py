"""Availability of items and systems that are repaired."""
