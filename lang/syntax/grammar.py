"""Dice's grammar. Each function builds a piece of the tree from the symbols of its rule."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias, TypeGuard, TypeVar

from lang.support.errors import DiceError, LimitError, clip
from lang.support.limits import MAX_INT_WIDTH
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.lexer import FIXED_WORDS, Token
from lang.syntax.numbers import integer
from lang.syntax.tree import Expr
from lang.syntax.types import BOOL, NUM, Type, int_type, list_type, pair_type

Probability = tuple[str, int, int]  # its text, and the offsets where it starts and ends
Pattern: TypeAlias = "Token | list[Pattern]"  # a name, or a tuple of two or more patterns
Binder = tuple[str | list[Pattern], int]  # what stands before the `=` of a `let`, and its offset
Rule = tuple[str, Callable[..., Any]]  # a production, and what builds its value
F = TypeVar("F", bound=Callable[..., Any])

# Loosest first. A rule binds as its last token does, so `let`, `if` and `observe` reach far right.
# A rule that ends in %prec binds as the word after that does.
PRECEDENCE = (
    ("right", "IN", "ELSE", "OBSERVE"),
    ("right", "CONS"),
    ("left", "OR"),
    ("left", "AND"),
    ("right", "NOT"),
    ("left", "IFF"),
    ("left", "XOR"),
    ("left", "COMPARE"),
    ("left", "ADD", "MINUS"),
    ("right", "NUMBER"),  # looser than `/`, so that `flip 1/3` is one probability
    ("left", "MULTIPLY", "/"),
    ("right", "NEGATE"),
    ("right", "POWER"),
    ("right", "SELECT"),
    ("left", "["),
    ("right", "CROSS"),
)
INFIX = ("CONS", "OR", "AND", "IFF", "XOR", "COMPARE", "ADD", "MINUS", "MULTIPLY", "/", "POWER")
NAMED_TYPES = {"bool": BOOL, "Bool": BOOL, "num": NUM}  # only the first is a keyword
ASCII = {"¬": "!", "∨": "||", "∧": "&&"}

RULES: list[Rule] = []


def rule(*productions: str) -> Callable[[F], F]:
    def register(build: F) -> F:
        RULES.extend([(production, build) for production in productions])
        return build

    return register


# The top level. These rules are reduced from the end of the program to its start.


@rule("program : expr")
def main(body: Expr) -> s.Program:
    return s.Program([], body)


@rule("program : declared", "pattern : NAME", "result :")
def same(value: object = None) -> object:
    return value


@rule("declared : declaration program")
def declare(declaration: s.Function | s.Parameter, rest: s.Program) -> s.Program:
    if isinstance(declaration, s.Function):
        rest.functions.insert(0, declaration)
    else:
        rest.parameters.insert(0, declaration)
    return rest


@rule("declared : BIND expr IN declared", "declared : binder expr IN declared")
def let_above(opening: Binder, value: Expr, word: Token, rest: s.Program) -> s.Program:
    if rest.parameters:
        raise DiceError("a parameter cannot come after a 'let'", None, rest.parameters[0].start)
    below = len(rest.bindings)
    rest.body = let(opening, value, word, rest.body)
    for function in rest.functions:
        if function.after:
            break
        function.after = rest.bindings[-1 - below]
    return rest


# Sequences


@rule("parameters : parameter", "exprs : expr", "probabilities : probability")
@rule("types : type", "patterns : pattern")
def first(item: object) -> list[object]:
    return [item]


@rule(
    "parameters : parameters , parameter",
    "exprs : exprs , expr",
    "types : types , type",
    "patterns : patterns , pattern",
    "probabilities : probabilities , probability",
)
def after_comma(items: list[object], _: Token, item: object) -> list[object]:
    items.append(item)
    return items


@rule("signature : ( )", "arguments : ( )")
def empty_parentheses(_: Token, close: Token) -> tuple[list[object], int]:
    return [], close[1] + 1


@rule("signature : ( parameters )", "arguments : ( exprs )")
def in_parentheses(_: Token, items: list[object], close: Token) -> tuple[list[object], int]:
    return items, close[1] + 1


@rule("expr : ( expr )", "type : ( type )")
def parenthesised(_open: Token, inner: object, _close: Token) -> object:
    return inner


# Functions and types


@rule("declaration : FUN NAME signature result { expr }")
def function(_fun: Token, name: Token, *rest: Any) -> s.Function:
    (parameters, _), result, _, body, _ = rest
    return s.Function(name[1], name[0], parameters, result, body)


@rule("result : : type")
def declared_result(_: Token, result: Type) -> Type:
    return result


@rule("parameter : NAME : type")
def parameter(name: Token, _: Token, declared: Type) -> s.Binding:
    return s.parameter(name[1], name[0], declared)


@rule("type : BOOL", "type : NAME")
def named_type(name: Token) -> Type:
    if name[0] not in NAMED_TYPES:
        hint = "the types are bool, num for any exact number, int(w), (t1, t2) and list(t)"
        raise DiceError(f"unknown type '{clip(name[0])}'", None, name[1], hint)
    return NAMED_TYPES[name[0]]


@rule("type : INT ( NUMBER )")
def integer_type(_: Token, _open: Token, bits: Token, _close: Token) -> Type:
    return int_type(width(bits))


@rule("type : ( type , types )")
def tuple_type(_open: Token, left: Type, _: Token, others: list[Type], _close: Token) -> Type:
    right = others.pop()
    while others:
        right = pair_type(others.pop(), right)
    return pair_type(left, right)


@rule("type : type CROSS type")
def product_type(left: Type, _: Token, right: Type) -> Type:
    return pair_type(left, right)


@rule("type : LIST ( type )")
def sequence_type(_: Token, _open: Token, item: Type, _close: Token) -> Type:
    return list_type(item)


# Expressions


@rule("expr : BOOLEAN")
def boolean(token: Token) -> Expr:
    word, start = token
    return s.Boolean(start, start + len(word), word == "true")


@rule("expr : NAME")
def name(token: Token) -> Expr:
    word, start = token
    return s.Name(start, start + len(word), word)


@rule("binder : LET pattern =")
def binder(word: Token, names: Pattern, _: Token) -> Binder:
    """A plain name becomes the token that the lexer makes of the usual spacing."""
    return names if isinstance(names, list) else f"let {names[0]} =", word[1]


@rule("expr : BIND expr IN expr", "expr : binder expr IN expr")
def let(opening: Binder, value: Expr, _: Token, body: Expr) -> Expr:
    bound, start = opening
    chain = body if type(body) is s.Let else s.Let(start, body.end, deque(), body)
    if isinstance(bound, str):
        chain.bindings.appendleft(s.Binding(start, bound[4:-1].rstrip(), value))
    else:
        chain.bindings.extendleft(reversed(destructure(start, bound, value)))
    chain.start = start
    return chain


@rule("pattern : ( pattern , patterns )")
def tuple_pattern(
    _open: Token, left: Pattern, _: Token, others: list[Pattern], _close: Token
) -> Pattern:
    return [left, *others]


@rule("expr : IF expr THEN expr ELSE expr")
def conditional(word: Token, guard: Expr, _: Token, then: Expr, _else: Token, other: Expr) -> Expr:
    return s.If(word[1], other.end, guard, then, other)


@rule("expr : NOT expr", "expr : OBSERVE expr", "expr : SELECT expr")
@rule("expr : MINUS expr %prec NEGATE")
def unary(token: Token, operand: Expr) -> Expr:
    word, start = token
    return s.Unary(start, operand.end, ASCII.get(word, word), operand)


@rule(*[f"expr : expr {operator} expr" for operator in INFIX])
def binary(left: Expr, token: Token, right: Expr) -> Expr:
    word, at = token
    return s.Binary(left.start, right.end, ASCII.get(word, word), at, left, right)


@rule("expr : ( expr , exprs )")
def pair(opening: Token, left: Expr, _: Token, others: list[Expr], close: Token) -> Expr:
    right, flat = others.pop(), False
    for part in reversed(others):
        right, flat = s.Pair(part.start, right.end, part, right, flat), True
    return s.Pair(opening[1], close[1] + 1, left, right, flat)


@rule("expr : expr [ expr ]")
def index(items: Expr, opening: Token, position: Expr, close: Token) -> Expr:
    return s.Binary(items.start, close[1] + 1, "[]", opening[1], items, position)


@rule("expr : [ exprs ]")
def items(opening: Token, exprs: list[Expr], close: Token) -> Expr:
    return s.List(opening[1], close[1] + 1, exprs, None)


@rule("expr : [ ]")
def bare_list(opening: Token, close: Token) -> Expr:
    return s.List(opening[1], close[1] + 1, [], None)


@rule("expr : [ ] : LIST ( type )")
def empty_list(opening: Token, *rest: Any) -> Expr:
    *_, item, close = rest
    return s.List(opening[1], close[1] + 1, [], list_type(item))


@rule("expr : NAME arguments")
def call(name: Token, arguments: tuple[list[Expr], int]) -> Expr:
    (word, start), (operands, end) = name, arguments
    return s.Call(start, end, word, operands)


@rule("expr : ITERATE ( NAME , expr , expr )")
def iterate(word: Token, *rest: Any) -> Expr:
    _, name, _, initial, _, times, close = rest
    e = s.Call(word[1], close[1] + 1, name[0], [initial], times=0)
    if _is_bare(times):
        e.times = times.value
    else:
        e.count = times
    return e


@rule("expr : NTH_BIT ( expr , expr )")
def nth_bit(word: Token, _open: Token, index: Expr, _: Token, number: Expr, close: Token) -> Expr:
    return s.Binary(word[1], close[1] + 1, word[0], word[1], index, number)


@lru_cache(maxsize=2**14)
def _arguments(word: str) -> tuple[str, ...]:
    """What stands in the parentheses of a CONSTANT or a TABLE."""
    return tuple(word[word.index("(") + 1 : -1].replace(" ", "").split(","))


# Integers

_WIDTHS = {str(bits): bits for bits in range(1, 65)}  # the usual ones need no checking


def whole(token: Token) -> int:
    word, start = token
    if not word.isdigit():
        raise DiceError(f"expected a whole number, found {clip(word)}", None, start)
    try:
        return integer(word)
    except DiceError as fault:
        fault.offset = start
        raise


def width(token: Token) -> int:
    bits = whole(token)
    if bits == 0:
        raise DiceError("an integer needs at least one bit", None, token[1])
    if bits > MAX_INT_WIDTH:
        message = f"this passes the integer width limit of {MAX_INT_WIDTH:,} bits"
        raise LimitError(message, None, token[1], "the first number counts bits, not values")
    return bits


@rule("expr : NUMBER")
def number(token: Token) -> Expr:
    word, start = token
    if not word.isdigit():
        return s.Decimal(start, start + len(word), word)
    return s.Integer(start, start + len(word), None, whole(token))


@rule("expr : CONSTANT")
def constant(token: Token) -> Expr:
    word, start = token
    bits, value = _arguments(word)
    return s.Integer(
        start, start + len(word), _WIDTHS.get(bits) or width((bits, start + 4)), int(value)
    )


@rule("expr : INT ( NUMBER , expr )")
def resize(word: Token, _open: Token, bits: Token, _: Token, operand: Expr, close: Token) -> Expr:
    if _is_bare(operand):
        return s.Integer(word[1], close[1] + 1, width(bits), operand.value)
    return s.Resize(word[1], close[1] + 1, width(bits), operand)


# Parameters and draws


@rule("declaration : PARAM probability")
def one_probability(opening: Token, p: Probability) -> s.Parameter:
    return _parameter(opening, [p], False, p[1:])


@rule("declaration : PARAM ( probabilities )")
def probability_list(opening: Token, left: Token, ps: list[Probability], right: Token) -> object:
    return _parameter(opening, ps, True, (left[1], right[1] + 1))


def _parameter(
    opening: Token, ps: list[Probability], is_list: bool, span: tuple[int, int]
) -> s.Parameter:
    name = opening[0].removeprefix("param")[:-1].strip()
    if name in FIXED_WORDS:
        raise DiceError(f"'{name}' is a keyword, so it cannot be a name", None, opening[1])
    return s.Parameter(opening[1], name, tuple([p[0] for p in ps]), is_list, span)


@rule("probability : NUMBER")
def decimal(number: Token) -> Probability:
    text, start = number
    return text, start, start + len(text)


@rule("probability : NUMBER / NUMBER")
def fraction(above: Token, _: Token, below: Token) -> Probability:
    return f"{above[0]}/{below[0]}", above[1], below[1] + len(below[0])


@rule("expr : COIN")
def coin(token: Token) -> Expr:
    word, start = token
    return s.Draw(start, start + len(word), "flip", (word[5:],))


@rule("expr : FLIP probability")
def flip(word: Token, p: Probability) -> Expr:
    return s.Draw(word[1], p[2], "flip", (p[0],))


@rule("expr : FLIP NAME")
def flip_of_name(word: Token, p: Token) -> Expr:
    return draw(word, ([name(p)], p[1] + len(p[0])))


@rule("expr : TABLE")
def table(token: Token) -> Expr:
    word, start = token
    return s.Draw(start, start + len(word), "discrete", _arguments(word))


@rule("expr : FLIP arguments", "expr : DRAW arguments")
def draw(word: Token, arguments: tuple[list[Expr], int]) -> Expr:
    (keyword, start), (operands, end) = word, arguments
    kind, bits = KINDS[keyword], None
    if kind.takes_width and len(operands) - 1 == kind.arity:
        written, *operands = operands
        if not _is_bare(written):
            raise DiceError("a width must be a literal number", None, written.start, kind.usage)
        bits = width((_literal(written), written.start))
    if not operands or kind.arity not in (None, len(operands)):
        raise DiceError(f"'{keyword}' has the wrong number of operands", None, start, kind.usage)
    literals = tuple(map(_literal, operands))
    if all(literals) and kind.result(bits, len(operands)) is not NUM:
        return s.Draw(start, end, keyword, literals, bits)
    return s.Draw(start, end, keyword, (), bits, operands)


def _is_bare(e: Expr) -> TypeGuard[s.Integer]:
    return isinstance(e, s.Integer) and e.width is None


def _literal(e: Expr) -> str:
    """The text of a number, or of two with a `/` between them; otherwise nothing."""
    if isinstance(e, s.Binary) and e.operator == "/":
        above, below = _numeral(e.left), _numeral(e.right)
        return f"{above}/{below}" if above and below else ""
    return _numeral(e)


def _numeral(e: Expr) -> str:
    if isinstance(e, s.Decimal):
        return e.text
    return str(e.value) if _is_bare(e) else ""


# Patterns


def destructure(start: int, pattern: list[Pattern], value: Expr) -> list[s.Binding]:
    """`let (a, b) = e in` is short for `let t = e in let a = fst t in let b = snd t in`.

    The name of that `t` is the pattern's own text, so no program can mention it.
    """
    root = s.Binding(start, _text(pattern), value)
    bindings, seen = [root], set()
    todo = _halves(root, pattern, 0)
    while todo:
        pair, operator, half, position = todo.pop()
        name, at, end = f"(part {len(bindings)})", start, start + len("let")
        if isinstance(half, tuple) and half[0] != "_":
            name, at = half
            end = at + len(name)
            if name in seen:
                raise DiceError(f"the name '{clip(name)}' is repeated in this pattern", None, at)
            seen.add(name)
        selection = s.Unary(at, end, operator, s.Name(at, end, pair.name))
        bindings.append(s.Part(name, selection, pair, root))
        if isinstance(half, list):
            todo += _halves(bindings[-1], half, position)
    return bindings


def _halves(
    pair: s.Binding, parts: list[Pattern], i: int
) -> list[tuple[s.Binding, str, Pattern, int]]:
    """The second and the first half of a tuple from position `i` on, each with its position."""
    rest: tuple[Pattern, int] = (parts[-1], 0) if i + 2 == len(parts) else (parts, i + 1)
    return [(pair, "snd", *rest), (pair, "fst", parts[i], 0)]


def _text(pattern: Pattern) -> str:
    """Without recursion, for the parser puts no limit on nesting."""
    words: list[str] = []
    todo: list[Pattern | str] = [pattern]
    while todo:
        part = todo.pop()
        if isinstance(part, list):
            todo.append(")")
            for inner in reversed(part):
                todo += [inner, ", "]
            todo[-1] = "("
        else:
            words.append(part if isinstance(part, str) else part[0])
    return "".join(words)
