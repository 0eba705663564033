"""Derivations set in type: as a LaTeX article or fragment, and as Markdown."""
