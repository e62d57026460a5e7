"""From text to tokens.

One regular expression cuts the whole text into words, and PLY's lexer names each word once for
all that differ from it only in their digits. A word that fits no rule becomes a STRAY token, which
the parser reports like any other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate, chain
from types import SimpleNamespace

from ply import lex

from lang.syntax.numbers import DECIMAL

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

_KEYWORD = "|".join([word for word in FIXED_WORDS if word.isidentifier()])
_PLAIN = r"[0-9]++\.?[0-9]*+"
_NAME = r"[^\W\d]\w*+"

# A plain `discrete(...)`, `int(w, n)`, `flip p` or `let x =` is one token, for big programs are
# little else. Spaced in unusual ways, they go through the general rules of the grammar.
RULES = {
    "TABLE": rf"discrete\((?:{_PLAIN},[ ]?)*{_PLAIN}\)",
    "CONSTANT": r"int\([0-9]{1,4},[ ]?[0-9]{1,19}\)",
    "COIN": rf"flip[ ]{DECIMAL}(?![\w.]|\s*/)",
    "BIND": rf"let[ ](?!(?:{_KEYWORD})\b){_NAME}[ ]*+=(?!=)",
    "PARAM": rf"param\s+{_NAME}\s*=(?!=)",  # the word alone is not reserved
    "NAME": _NAME,
    "NUMBER": DECIMAL,
    "COMMENT": r"//.*",
}
SYMBOL = r"<=>|[=!<>]=|<<|>>|&&|\|\||::|\S"
END = "$end"


def _stray(token: lex.LexToken) -> lex.LexToken:
    token.type = "STRAY"
    token.lexer.skip(1)
    return token


_WORD = re.compile("(?:" + "|".join([*RULES.values(), SYMBOL]) + r")\s*+")
# For `str.translate`, which is slow on any character that its table lacks.
_ZEROS = [ord("0") if chr(code).isdigit() else code for code in range(128)]
_LEXER = lex.lex(
    object=SimpleNamespace(
        tokens=list(RULES),
        t_error=_stray,
        __file__=__file__,
        **{f"t_{k}": rule for k, rule in RULES.items()},
    ),
    errorlog=lex.NullLogger(),
    optimize=True,
    lextab="",  # no table file is read or written
)


class _Words(dict[str, tuple[str, str]]):
    """The kind and the word of each piece of text, found on first sight."""

    def __init__(self) -> None:
        self.lexer = _LEXER.clone()  # threads cannot share one
        self.kinds = dict(FIXED_WORDS)

    def __missing__(self, piece: str) -> tuple[str, str]:
        word = piece.rstrip()
        like = word.translate(_ZEROS)  # no rule tells one digit from another
        if like not in self.kinds:
            self.lexer.input(like)
            self.kinds[like] = self.lexer.token().type
        found = self[piece] = self.kinds[like], word
        return found


def scan(text: str) -> Iterator[tuple[tuple[str, str], int]]:
    """Each token as `((kind, word), offset)`. The last is END, right behind the one before it."""
    pieces, words = _WORD.findall(text), _Words()  # a piece is a word and the space after it
    start = len(text) - len(text.lstrip())
    offsets = accumulate(map(len, pieces), initial=start)
    tokens: Iterator[tuple[tuple[str, str], int]]
    tokens = zip(map(words.__getitem__, pieces), offsets, strict=False)
    end = len(text)
    while pieces and words[pieces[-1]][0] == "COMMENT":
        end -= len(pieces.pop())
    if "//" in text:
        tokens = (token for token in tokens if token[0][0] != "COMMENT")
    return chain(tokens, [((END, ""), len(text[:end].rstrip()))])


def tokenize(text: str) -> tuple[list[str], list[str], list[int]]:
    """The tokens' kinds, words and offsets, side by side."""
    tokens = list(scan(text))
    return [t[0][0] for t in tokens], [t[0][1] for t in tokens], [t[1] for t in tokens]
