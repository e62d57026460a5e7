"""Words for a mistake: what was expected, and what its author probably meant."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lang.support.errors import DiceError, Source, clip, did_you_mean
from lang.syntax import tree as s
from lang.syntax.grammar import INFIX
from lang.syntax.lexer import END, FIXED_WORDS, Token
from lang.syntax.types import BOOL, IntType, ListType, Type, is_numeric

_OTHER_LANGUAGES = {
    "True": "true",
    "TRUE": "true",
    "False": "false",
    "FALSE": "false",
    "and": "&&",
    "AND": "&&",
    "&": "&&",
    "or": "||",
    "OR": "||",
    "|": "||",
    "not": "!",
    "NOT": "!",
    "~": "!",
    "xor": "^",
    "mod": "%",
    "elif": "else if",
    "def": "fun",
    "fn": "fun",
    "function": "fun",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "–": "-",
    "×": "*",
    "float": "num",
    "real": "num",
    "len": "length",
    "bernoulli": "flip",
    "Bernoulli": "flip",
    "categorical": "discrete",
    "randint": "uniform",
}
_DECIMAL_COMMA = "decimals take a point, not a comma: 0.5"
_PARENTHESES = "a probability that is computed needs parentheses, as in flip (1 - p)"
_COUNT = "to count a bool b as 1 or 0, write num(b)"
_NO_SUCH_FUNCTION = {
    "ceil": "for the least whole number that is not below e, write -floor(-e)",
    "round": "for the nearest whole number, write floor(e + 0.5)",
    "sum": "add up a list with fold(add, 0, xs), after fun add(a: num, b: num) { a + b }",
    "pow": "write x ** n",
    "exp": "a num is an exact fraction, so write a decimal; for a whole x, write 2.718281828 ** x",
    **dict.fromkeys(("sqrt", "log"), "a num is an exact fraction, so write a decimal"),
    **dict.fromkeys(
        ("mean", "variance", "expectation"),
        "let the program give the number itself, and ask for its mean and variance with --mean",
    ),
    **dict.fromkeys(
        ("poisson", "Poisson"),
        "a draw has finitely many outcomes; binomial(100, rate / 100) comes close to a small rate",
    ),
}
_COMMENTS = "comments start with // and run to the end of the line"

# Patterns for the text before the mistake, then a line break, then the text from it on.
_SLIPS = (
    (r"\n#|[(/] ?\n\*|\n[(/]\*|- ?\n-|\n--", _COMMENTS),
    (r"\n;", "Dice has no ';': write 'let _ = a in b' for a sequence, and nothing at the end"),
    (r"flip ?[0-9]+\n,[0-9]|\nflip ?\( ?0,[0-9]", _DECIMAL_COMMA),
    (r"(flip ?\(?|[(,]) ?[0-9.]+ ?(% ?\n|\n%)", "a probability is not a percentage: write 0.5"),
    (r"(flip|\bparam \w+ ?=[ (0-9.,/]*) ?\n-", "a probability cannot be negative"),
    (r"\n(=>|->|⇒|→)|[=-]\n>", "Dice has no implication: for 'a implies b', write !a || b"),
    (r"\bflip( ?\n\w| [0-9.]+ ?/ ?\n| \w+ ?\n\()", _PARENTHESES),
    (
        r"\bparam \w+ ?=( ?|[ (0-9.,/]*[(,/] ?)\n[^\W\d]",
        "a parameter's value is a number, or a list of them",
    ),
    (r"\nparam ", "parameters come first, before any 'let', and take no 'in'"),
    (r"\bparam \w+ ?=[^=]*\nin\b", "a parameter takes no 'in'"),
    (r"\[ ?\] ?: ?\n", "the type of an empty list is written [] : list(bool)"),
    (r": ?[(\w, ]*\n\[|\blist ?\n[\[<]", "the type of a list is written as in list(num)"),
    (r"< ?\n>", "write '!=' instead of '<>'"),
    (r"\n[\"'“‘]", "Dice has no strings; number the cases with integers"),
    (r"\blet rec \n|\blet \w+ ?\n\(", "define a function with fun: fun f(x: bool) { ... }"),
    (r"\blet \w+ ?\n,", "a pattern needs its parentheses: let (a, b) = ..."),
    (r"\blet \w+ ?\n:", "let takes no type: write let x = ..."),
    (
        r"\bint ?\n[^(]|: ?(?!list\b|int\b)\w+\n\(",
        "write num for any exact number, or give a width in bits: int(8)",
    ),
    (r"(?<!: )\bint ?\( ?\n[^0-9]", "write num(e) to count a bool, and floor(e) to round down"),
    (r"\bfun \w+ ?\(([^()]*, ?)?\w+ ?\n[,)]", "a parameter needs its type, as in x: num"),
    (r"\nfun\b", "a function stands at the top level: first, or after the 'in' of a 'let'"),
)
_NAMES = {"NAME": "a name", "NUMBER": "a number", END: "the end of the program"}


def syntax_error(source: Source, token: Token, expected: set[str]) -> DiceError:
    """The error for an unexpected token."""
    word, offset = token
    word = re.sub(r"(?s)(?<=\w)[\s(].*", "", word)  # of a token such as `flip 0.5`, the keyword
    if word and not word.isprintable():
        found = f"the character U+{ord(word[0]):04X}"
    else:
        found = f"'{clip(word)}'" if word else "the end of the file"
    hint = _hint(source, word, offset, expected)
    return DiceError(f"expected {_describe(expected)}, found {found}", source, offset, hint)


def _describe(expected: set[str]) -> str:
    if "FLIP" in expected:
        return "an expression"
    if "BOOL" in expected:
        return "a type"
    if "AND" in expected:  # an operator could follow any expression, so naming them does not help
        expected = expected - {*INFIX, "(", "["}
    words = sorted(_NAMES.get(kind, f"'{kind.lower()}'") for kind in expected - {"CROSS"})
    return " or ".join(words)


def slip(source: Source, offset: int) -> str:
    """The hint for a well-known mistake at this place, if there is one."""
    before, after = source.text[max(0, offset - 60) : offset], source.text[offset : offset + 20]
    around = re.sub(r"\s+", " ", before) + "\n" + re.sub(r"\s+", " ", after)
    return next((hint for pattern, hint in _SLIPS if re.search(pattern, around)), "")


def _hint(source: Source, word: str, offset: int, expected: set[str]) -> str:
    previous = re.findall(r"\w*$", source.text[max(0, offset - 60) : offset].rstrip())[0]
    if expected in ({"NAME"}, {"NAME", "("}) and word.isalpha():
        return f"'{word}' is a keyword, so it cannot be a name"
    if hint := slip(source, offset):
        return hint
    for candidate in (word, previous):
        if candidate in _OTHER_LANGUAGES:
            return _instead(candidate)
    if word == "=" and "COMPARE" in expected:
        return "write '==' to compare; '=' belongs to 'let'"
    if "ELSE" in expected and not word.startswith("el"):
        return "every 'if' needs an 'else'"
    keywords = [k for k, kind in FIXED_WORDS.items() if kind in expected and k.isalpha()]
    if word.isalpha() and (hint := did_you_mean(word, keywords)):
        return "" if word in FIXED_WORDS else hint
    if previous.isalpha() and previous not in FIXED_WORDS:
        return did_you_mean(previous, ("let", "if", "fun", "flip", "observe", "head", "tail"))
    return ""


def _instead(word: str) -> str:
    return f"write '{_OTHER_LANGUAGES[word]}' instead of '{word}'"


def unknown_name(word: str, known: Iterable[str]) -> str:
    """The hint for a variable or function that is not defined."""
    if word in _OTHER_LANGUAGES:
        return _instead(word)
    keywords = [k for k in FIXED_WORDS if k.isalpha() and min(len(k), len(word)) > 2]
    near = did_you_mean(word, known) or _NO_SUCH_FUNCTION.get(word)
    return near or did_you_mean(word, [*keywords, *s.BUILTINS])


def decimal_comma(source: Source, start: int, end: int) -> str:
    """A hint if `0,5` stands at this span, where the grammar took it for two things."""
    text = source.text[max(0, start - 12) : end + 1]
    return _DECIMAL_COMMA if re.search(r"(flip|discrete)\s*\(?0,[0-9]+\b(?!\.)", text) else ""


# Hints for type errors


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
    return _COUNT if found is BOOL and is_numeric(wanted) else ""


def no_number(e: s.Expr, operator: str, source: Source) -> str:
    """For something else in the place of a number."""
    after = source.text[e.end : e.end + 20]
    if operator == "discrete" and isinstance(e.type, ListType):
        return "list the weights, as in discrete(w[0], w[1])"
    if operator == "flip" and e.type is BOOL:
        return "flip takes a probability, as in flip (if b then 0.9 else 0.1)"
    if operator == "flip" and re.match(r"\s*\[", after):
        return _PARENTHESES
    is_flip = isinstance(e, s.Draw) and e.kind == "flip"
    if is_flip and re.match(r"\s*[-+*/](?![\s(]*flip\b)", after):  # two flips are to be counted
        return _PARENTHESES
    if s.operator(e) in ("<", "<=", ">", ">=") and re.match(r"\s*[<>]", after):
        return "comparisons do not chain: write a < b && b < c"
    return _COUNT if e.type is BOOL else ""
