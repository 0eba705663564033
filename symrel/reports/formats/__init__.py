"""A report as terminal text, JSON, CSV, PDF and files on disk."""
