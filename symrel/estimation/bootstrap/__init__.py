"""The sampling uncertainty of a fitted flow, by the bootstrap."""
