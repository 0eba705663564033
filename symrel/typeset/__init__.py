"""Steps to type: a derivation as LaTeX, Markdown or plain text. It composes no sentence.

`sides` chooses the forms in which a result is shown, and `printer` writes each in LaTeX.
`typesetter` makes headings, prose, equations and tables of them (see `layout`), which `article`
and `markdown` write out. TeX is never run: `measure` estimates widths, for `breaking` and `tables`.
"""
