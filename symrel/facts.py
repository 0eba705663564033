"""Fact: what a result has to say about itself, without the words."""

from typing import Any, Self

from symrel import seam


class Fact(str):
    """The key of a sentence in the catalogue, and the values for its slots.

    Caveats, warnings, remarks and reasons are facts. Users get them as strings, so a fact is also
    the string that the narration layer makes of it. Code tells facts apart by `key`, never by
    their words.

    >>> fact = Fact("formula.branch_checked", count=8)
    >>> fact.values
    {'count': 8}
    >>> print(fact[:48])
    This branch of the formula was checked at 8 sets
    """

    key: str
    values: dict[str, Any]

    def __new__(cls, key: str, /, **values: Any) -> Self:
        fact = super().__new__(cls, seam.sentence(key, values))
        fact.key, fact.values = key, values
        return fact

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.key,), self.values
