"""A Pygments lexer for Dice. Pygments finds it by its entry point, and nothing else imports it."""

from __future__ import annotations

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, Whitespace

from lang.syntax.lexer import CLASSES, FIXED_WORDS, PUNCTUATION, RULES
from lang.syntax.tree import BUILTINS

_TYPES = ("bool", "Bool", "int", "list")
_CONTROL = ("let", "in", "if", "then", "else", "fun", "observe")
_BUILTINS = ("flip", "iterate", "nth_bit", *CLASSES["DRAW"], *CLASSES["SELECT"])
_OPERATORS = [word for word in FIXED_WORDS if not word.isidentifier() and word not in PUNCTUATION]


class DiceLexer(RegexLexer):
    name = "Dice"
    aliases = ["dice"]
    filenames = ["*.dice"]
    mimetypes = ["text/x-dice"]

    tokens = {
        "root": [
            (r"\s+", Whitespace),
            (RULES["COMMENT"], Comment.Single),
            (r"(?<=\bfun )" + RULES["NAME"], Name.Function),
            (rf"param(?=\s+{RULES['NAME']}\s*=)", Keyword),
            (words(_CONTROL, suffix=r"\b"), Keyword),
            (words(_TYPES, suffix=r"\b"), Keyword.Type),
            (words(CLASSES["BOOLEAN"], suffix=r"\b"), Keyword.Constant),
            (words(_BUILTINS, suffix=r"\b"), Name.Builtin),
            (words(("fold", *BUILTINS), suffix=r"(?=\s*\()"), Name.Builtin),
            (r"num\b", Keyword.Type),
            (RULES["NAME"], Name),
            (RULES["NUMBER"], Number),
            (words([*_OPERATORS, "=", "/"]), Operator),
            (words(list(PUNCTUATION)), Punctuation),
        ]
    }
