"""Replacement policies, one to a file. `registry` finds every policy that is defined here."""
