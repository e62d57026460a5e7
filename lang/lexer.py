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

# A plain `discrete(...)` or `int(w, n)` is one token, for big programs are little else.
RULES = {
    "TABLE": rf"discrete\({DECIMAL}(?:,[ ]?{DECIMAL})*\)",
    "CONSTANT": r"int\([0-9]{1,4},[ ]?[0-9]{1,19}\)",
    "NAME": r"[^\W\d]\w*",
    "NUMBER": DECIMAL,
    "COMMENT": r"//.*",
}
END = "$end"

_WORD = re.compile("(" + "|".join([*RULES.values(), r"<=>|[=!<>]=|<<|>>|&&|\|\||::|\S"]) + ")")
_LEXER = lex.lex(
    object=SimpleNamespace(
        tokens=list(RULES), __file__=__file__, **{f"t_{k}": rule for k, rule in RULES.items()}
    ),
    errorlog=lex.NullLogger(),
    optimize=True,
    lextab="",  # no table file is read or written
)


class _Kinds(dict[str, str]):
    """The kind of each word, found on first sight."""

    def __init__(self) -> None:
        super().__init__(FIXED_WORDS)
        self.lexer = _LEXER.clone()

    def __missing__(self, word: str) -> str:
        self.lexer.input(word)
        try:
            kind: str = self.lexer.token().type
        except lex.LexError:
            kind = "STRAY"
        self[word] = kind
        return kind


def tokenize(text: str) -> tuple[list[str], list[Token]]:
    """The tokens' kinds and the tokens, side by side. The last is END."""
    pieces = _WORD.split(text)  # a space, a word, a space, ...
    words = pieces[1::2]
    kinds = list(map(_Kinds().__getitem__, words))
    tokens = list(zip(words, list(accumulate(map(len, pieces)))[::2], strict=False))
    if "//" in text:
        wanted = [kind != "COMMENT" for kind in kinds]
        kinds, tokens = list(compress(kinds, wanted)), list(compress(tokens, wanted))
    kinds.append(END)
    tokens.append(("", tokens[-1][1] + len(tokens[-1][0]) if tokens else 0))
    return kinds, tokens
