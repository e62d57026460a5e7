"""From text to tokens.

One regular expression cuts the whole text into words, and PLY's lexer names each *distinct* word
once. A word that fits no rule becomes a STRAY token, which the parser reports like any other.
"""

from __future__ import annotations

import re
from itertools import accumulate, compress
from types import SimpleNamespace

from ply import lex

from lang.numbers import DECIMAL

Token = tuple[str, int]  # the word and its offset

KEYWORDS = (
    *("let", "in", "if", "then", "else", "fun", "observe", "iterate", "nth_bit"),
    *("flip", "discrete", "uniform", "binomial", "int", "bool", "list"),
)
# Words that the grammar treats alike are one kind of token. Any other symbol is its own kind.
CLASSES = {
    "BOOLEAN": ("true", "false"),
    "SELECT": ("fst", "snd", "head", "tail", "length"),
    "NOT": ("!", "¬"),
    "CONS": ("::",),
    "OR": ("||", "∨"),
    "AND": ("&&", "∧"),
    "IFF": ("<=>",),
    "XOR": ("^",),
    "COMPARE": ("==", "!=", "<", "<=", ">", ">="),
    "ADD": ("+", "-", "<<", ">>"),
    "MULTIPLY": ("*", "%"),
    "CROSS": ("×",),
}
PUNCTUATION = "()[]{},:=/"
FIXED_WORDS = {
    **{word: word.upper() for word in KEYWORDS},
    **{word: kind for kind, words in CLASSES.items() for word in words},
    **{mark: mark for mark in PUNCTUATION},
}

# A plain `discrete(...)`, `int(w, n)` or `flip p` is one token, for big programs are little else.
RULES = {
    "TABLE": rf"discrete\({DECIMAL}(?:,[ ]?{DECIMAL})*\)",
    "CONSTANT": r"int\([0-9]{1,4},[ ]?[0-9]{1,19}\)",
    "COIN": rf"flip[ ]{DECIMAL}(?![\w.]|\s*/)",
    "NAME": r"[^\W\d]\w*",
    "NUMBER": DECIMAL,
    "COMMENT": r"//.*",
}
SYMBOL = r"<=>|[=!<>]=|<<|>>|&&|\|\||::|\S"
END = "$end"

_WORD = re.compile("(?:" + "|".join([*RULES.values(), SYMBOL]) + r")\s*")
_LEXER = lex.lex(
    object=SimpleNamespace(
        tokens=list(RULES), __file__=__file__, **{f"t_{k}": rule for k, rule in RULES.items()}
    ),
    errorlog=lex.NullLogger(),
    optimize=True,
    lextab="",  # no table file is read or written
)
_MATCH = _LEXER.lexre[0][0].match


class _Kinds(dict[str, str]):
    """The kind of each word, found on first sight."""

    def __missing__(self, word: str) -> str:
        rule = _MATCH(word)
        kind = self[word] = rule.lastgroup[2:] if rule else "STRAY"
        return kind


def tokenize(text: str) -> tuple[list[str], list[str], list[int]]:
    """The tokens' kinds, words and offsets, side by side. The last token is END."""
    pieces = _WORD.findall(text)  # each word with the space after it
    words = list(map(str.rstrip, pieces))
    offsets = list(accumulate(map(len, pieces), initial=len(text) - len(text.lstrip())))[:-1]
    kinds = list(map(_Kinds(FIXED_WORDS).__getitem__, words))
    if "//" in text:
        wanted = [kind != "COMMENT" for kind in kinds]
        kinds, words = list(compress(kinds, wanted)), list(compress(words, wanted))
        offsets = list(compress(offsets, wanted))
    offsets.append(offsets[-1] + len(words[-1]) if words else 0)
    kinds.append(END)
    words.append("")
    return kinds, words, offsets
