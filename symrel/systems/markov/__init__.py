"""Continuous-time Markov models."""
