"""What to do about a type error."""

from __future__ import annotations

import re

from lang.support.errors import Source, clip
from lang.syntax import tree as s
from lang.syntax.near_misses import PARENTHESES
from lang.syntax.types import BOOL, IntType, ListType, Type, is_numeric

COUNT = "to count a bool b as 1 or 0, write num(b)"


def conversion(found: Type, wanted: Type, source: Source, *parts: s.Expr) -> str:
    """The first of the `parts` has the type that was `found`."""
    if isinstance(found, IntType) and isinstance(wanted, IntType):
        narrow, size = sorted([found.width, wanted.width])
        # The Dice of 2020 wrote the number of values where the width now stands.
        literals = [part for part in parts if isinstance(part, s.Integer)]
        value = literals[0].value if len(literals) == 1 and literals[0].width == size else size
        if (size - 1).bit_length() == narrow and value < size:
            meant = f"write int({narrow}, {value}), or just {value}"
            return f"the first number is a width in bits, not a count of values: {meant}"
        return f"int({size}, e) widens an integer e, and num(e) takes its width away"
    if is_numeric(found) and wanted is BOOL:
        if re.match(r"[\s)]*\^", source.text[parts[0].end : parts[0].end + 20]):
            return "^ is exclusive or; for a power, write x ** n"
        if isinstance(parts[0], s.Decimal):
            return f"for a coin with this probability, write flip {clip(parts[0].text)}"
        return "compare it to get a bool, as in e != 0"
    return COUNT if found is BOOL and is_numeric(wanted) else ""


def no_number(e: s.Expr, operator: str, source: Source) -> str:
    """For something else in the place of a number."""
    after = source.text[e.end : e.end + 20]
    if operator == "discrete" and isinstance(e.type, ListType):
        return "list the weights, as in discrete(w[0], w[1])"
    if operator == "flip" and e.type is BOOL:
        return "flip takes a probability, as in flip (if b then 0.9 else 0.1)"
    if operator == "flip" and re.match(r"\s*\[", after):
        return PARENTHESES
    is_flip = isinstance(e, s.Draw) and e.kind == "flip"
    if is_flip and re.match(r"\s*[-+*/](?![\s(]*flip\b)", after):  # two flips are to be counted
        return PARENTHESES
    if s.operator(e) in ("<", "<=", ">", ">=") and re.match(r"\s*[<>]", after):
        return "comparisons do not chain: write a < b && b < c"
    return COUNT if e.type is BOOL else ""
