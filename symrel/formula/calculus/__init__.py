"""Limits and integrals of terms, in closed form or as exact numbers with a proof."""
