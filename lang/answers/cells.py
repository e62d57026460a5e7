"""Values as data spells them: `1` or `yes` for true, `2.0` for 2, and a state in any case."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from lang.answers.values import Variable
from lang.syntax.types import BOOL, NUM

TRUTH = dict.fromkeys(("true", "t", "yes"), True) | dict.fromkeys(("false", "f", "no"), False)

NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,400}(?:[.,][0-9]{0,400})?(?:e[-+]?[0-9]{1,2})?")
THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


def cell_value(variable: Variable, cell: str) -> str | float:
    """The cell as Dice would spell it, or unchanged if it is no value of the variable."""
    word = folded(cell)
    if variable.states:
        if state := Spellings(variable.states).find(cell):
            return state
        truths = [TRUTH.get(state.lower()) for state in variable.states]
        if word in TRUTH and truths.count(True) == truths.count(False) == 1:
            return variable.states[truths.index(TRUTH[word])]
        return cell
    if variable.type is BOOL:
        return str((TRUTH | {"1": True, "0": False}).get(word, cell))
    if variable.type is NUM and _is_rounded_float(word):
        return float(word)
    return word if variable.type is NUM or word.isdigit() else cell


class Spellings:
    """Finds a word by any spelling that no other word shares."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = set(words)
        counts = Counter(map(folded, self.words))
        self.folded = {folded(word): word for word in self.words if counts[folded(word)] == 1}

    def find(self, word: str) -> str | None:
        """Our own CSV puts a `'` before what a spreadsheet would take for a formula."""
        for spelling in (word, word.removeprefix("'")):
            if spelling in self.words:
                return spelling
        return self.folded.get(folded(word))


def folded(cell: str) -> str:
    """In lower case, and a number in one way: pandas writes 2 as `2.0`, and NumPy as `2.0e+00`."""
    word = cell.lower()
    thousands = THOUSANDS.fullmatch(word)
    if not NUMBER.fullmatch(word) or (thousands and thousands[1] == ","):
        return word
    number = f"{Decimal(word.replace(',', '.')):f}"
    return number.rstrip("0").removesuffix(".") if "." in number else number


def _is_rounded_float(word: str) -> bool:
    """As pandas writes 1/3, `0.3333333333333333`, and NumPy 1/5, `0.2000000000000000111`."""
    if not re.fullmatch(r"-?[0-9]{1,15}\.[0-9]+", word):
        return False
    return 16 <= len(Decimal(word).as_tuple().digits) <= 19 and Decimal(word) != float(word)
