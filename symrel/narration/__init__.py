"""Results to words. Every sentence of a report or a derivation comes from `catalogue/`.

`wording` fills the slots of a sentence, and `blocks` makes paragraphs, tables and steps of them.
Each other module tells one topic: its `derivation` turns a result into steps.
"""
