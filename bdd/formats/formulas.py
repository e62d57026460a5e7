"""Boolean formulas as text, in the spellings of Python, C, `dd` and the textbooks.

Dijkstra's shunting yard turns one into postfix order, so nesting costs no recursion.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NoReturn

from bdd.formats.reader import FormatError

# From the loosest to the tightest
OPERATORS = {
    "iff": ("<->", "<=>", "↔", "⇔"),
    "implies": ("->", "=>", "→", "⇒"),
    "or": ("|", "||", "\\/", "∨", "or"),
    "xor": ("^", "⊕", "xor"),
    "and": ("&", "&&", "/\\", "∧", "and"),
    "not": ("~", "!", "¬", "not"),
}
CONSTANTS = {"true": True, "1": True, "⊤": True, "false": False, "0": False, "⊥": False}

_MEANING = {word: name for name, words in OPERATORS.items() for word in words}
_TIGHTNESS = {"(": -1} | {name: i for i, name in enumerate(OPERATORS)}
_NAME = r"[^\W\d]\w*(?:\[[0-9]+\])*'*"
_TOKEN = re.compile(rf'"(?:[^"\\]|\\.)*+"|{_NAME}|\w+|<[-=]>|[-=]>|&&|\|\||/\\|\\/|\S', re.DOTALL)

Step = tuple[str, str | bool]  # an operator, "variable" with a name, or "constant" with a value


def postfix(text: str) -> list[Step]:
    """Raises FormatError."""

    def fail(message: str, offset: int) -> NoReturn:
        raise FormatError(message, "<formula>", text, offset)

    steps: list[Step] = []
    waiting: list[tuple[str, int]] = []  # operators and open parentheses, with their offsets
    operand_next = True
    for token in _TOKEN.finditer(text):
        word, operator = token[0], _MEANING.get(token[0].lower(), "")
        if operand_next and (word == "(" or operator == "not"):
            waiting.append((operator or word, token.start()))
        elif operand_next:
            if (step := _operand(word)) is None:
                fail(f"expected a variable, '~' or '(', found '{word[:30]}'", token.start())
            steps.append(step)
            operand_next = False
        elif word == ")" or operator not in ("", "not"):
            least = 0 if word == ")" else _TIGHTNESS[operator]
            if operator == "implies":  # it groups to the right, so an earlier one goes on waiting
                least += 1
            while waiting and _TIGHTNESS[waiting[-1][0]] >= least:
                steps.append((waiting.pop()[0], ""))
            if word != ")":
                waiting.append((operator, token.start()))
                operand_next = True
            elif waiting:
                waiting.pop()
            else:
                fail("this ')' has no '('", token.start())
        else:
            fail(f"expected one of & | ^ -> <->, found '{word[:30]}'", token.start())
    if operand_next:
        fail("expected a variable, '~' or '(', found the end", len(text.rstrip()))
    for operator, offset in reversed(waiting):
        if operator == "(":
            fail("this '(' is never closed", offset)
        steps.append((operator, ""))
    return steps


def _operand(word: str) -> Step | None:
    if word.lower() in CONSTANTS:
        return "constant", CONSTANTS[word.lower()]
    if word.startswith('"') and len(word) > 1:
        return "variable", re.sub(r"(?s)\\(.)", r"\1", word[1:-1])
    return ("variable", word) if _is_plain(word) else None


def _is_plain(name: str) -> bool:
    word = name.lower()
    return bool(re.fullmatch(_NAME, name)) and word not in _MEANING and word not in CONSTANTS


def sum_of_products(terms: Iterable[Mapping[str, bool]]) -> str:
    """Text that `postfix` reads back."""

    def literal(name: str, value: bool) -> str:
        written = name if _is_plain(name) else '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'
        return written if value else f"~{written}"

    products = [" & ".join([literal(*pair) for pair in term.items()]) or "true" for term in terms]
    return " | ".join(products) or "false"
