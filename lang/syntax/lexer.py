"""From text to tokens.

A long program says the same few phrases again and again, with other digits. So each phrase is cut
into words once, by one regular expression, and PLY's lexer names each of those once. A word that
fits no rule becomes a STRAY token, which the parser reports like any other.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from types import SimpleNamespace

from ply import lex

from bdd.support.limits import Tick, no_tick
from lang.syntax.draws import KINDS
from lang.syntax.numbers import DECIMAL

Token = tuple[str, int]  # the word and its offset

KEYWORDS = (
    *("let", "in", "if", "then", "else", "fun", "observe", "iterate", "nth_bit"),
    *("flip", "int", "bool", "list"),
)
# Words that the grammar treats alike are one kind of token. Any other symbol is its own kind.
CLASSES = {
    "BOOLEAN": ("true", "false"),
    "DRAW": tuple([keyword for keyword in KINDS if keyword != "flip"]),
    "SELECT": ("fst", "snd", "head", "tail", "length"),
    "NOT": ("!", "¬"),
    "CONS": ("::",),
    "OR": ("||", "∨"),
    "AND": ("&&", "∧"),
    "IFF": ("<=>",),
    "XOR": ("^",),
    "COMPARE": ("==", "!=", "<", "<=", ">", ">="),
    "ADD": ("+", "<<", ">>"),
    "MINUS": ("-",),
    "MULTIPLY": ("*", "%"),
    "POWER": ("**",),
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
SYMBOL = r"<=>|[=!<>]=|<<|>>|&&|\|\||::|--|\*\*|\S"
END = "$end"
WORDS_PER_TICK = 2000

# The text is cut into phrases after these. No word reaches across either of them.
_PHRASE_ENDINGS = (" in\n", " else ")
# A word of a phrase: its kind, its text unless that has digits, its offset there and its length.
_Word = tuple[str, str, int, int]


def _stray(token: lex.LexToken) -> lex.LexToken:
    token.type = "STRAY"
    token.lexer.skip(1)
    return token


_WORD = re.compile("(?:" + "|".join([*RULES.values(), SYMBOL]) + r")\s*+")
# This turns digits into zeros. It lists all of ASCII, for `str.translate` is slow on a gap.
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


class _Cutter:
    """Cuts phrases into words. All their digits are zeros, for no rule tells one from another."""

    def __init__(self, tick: Tick) -> None:
        self.tick = tick
        self.lexer = _LEXER.clone()  # threads cannot share one
        self.kinds = dict(FIXED_WORDS)

    def kind(self, word: str) -> str:
        self.lexer.input(word)
        self.kinds[word] = self.lexer.token().type
        return self.kinds[word]

    def cut(self, phrase: str) -> list[_Word]:
        words, start = [], len(phrase) - len(phrase.lstrip())
        for piece in _WORD.findall(phrase, start):  # a word and the space after it
            word = piece.rstrip()
            kind = self.kinds.get(word) or self.kind(word)
            words.append((kind, "" if "0" in word else word, start, len(word)))
            start += len(piece)
            if not len(words) % WORDS_PER_TICK:
                self.tick()
        return words


def scan(text: str, tick: Tick = no_tick) -> Iterator[tuple[str, Token]]:
    """Each token with its kind. The last is END, right behind the one before it."""
    text = re.sub(RULES["COMMENT"], lambda comment: " " * len(comment[0]), text)
    zeroed = text.translate(_ZEROS)
    for ending in _PHRASE_ENDINGS:
        zeroed = zeroed.replace(ending, ending + "1")  # no other "1" is left, so it marks a cut
    cutter, at = _Cutter(tick), 0
    known: dict[str, list[_Word]] = {}
    for phrase in zeroed.split("1"):
        if phrase not in known:
            known[phrase] = cutter.cut(phrase)
        for kind, word, start, length in known[phrase]:
            start += at
            yield kind, (word or text[start : start + length], start)
        at += len(phrase)
    yield END, ("", len(text.rstrip()))


def tokenize(text: str) -> tuple[list[str], list[str], list[int]]:
    """The tokens' kinds, words and offsets, side by side."""
    tokens = list(scan(text))
    return [t[0] for t in tokens], [t[1][0] for t in tokens], [t[1][1] for t in tokens]
